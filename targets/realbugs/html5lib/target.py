import html5lib


def run(text: str) -> str:
    return html5lib.parse(text).tag
