from nameparser import HumanName


def run(text: str):
    return repr(HumanName(text).as_dict())
