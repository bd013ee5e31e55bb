from hyperlink import URL


def run(text: str) -> list[str]:
    return list(URL.from_text(text).normalize().path)
