from packaging.requirements import Requirement


def run(text: str):
    return str(Requirement(text))
