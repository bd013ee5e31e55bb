import pyjsparser


def run(text: str):
    return repr(pyjsparser.parse(text))
