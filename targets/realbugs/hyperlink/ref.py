from hyperlink import URL


def run(text: str) -> list[str]:
    """Normalizing a URL that is already normal must change nothing."""
    return list(URL.from_text(text).normalize().normalize().path)
