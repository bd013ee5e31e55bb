import yaml


def run(text: str) -> object:
    return yaml.safe_load(text)
