from svg.path import parse_path


def run(text: str):
    return repr(parse_path(text))
