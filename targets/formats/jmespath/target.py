import jmespath

DOCUMENT = {"shop": {"items": [{"name": "tea", "price": 3}, {"name": "jam", "price": 5}], "open": True}}


def run(text: str):
    return repr(jmespath.search(text, DOCUMENT))
