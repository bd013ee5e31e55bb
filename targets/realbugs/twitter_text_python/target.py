from ttp import ttp


def run(text: str) -> str:
    return ttp.Parser().parse(text).html
