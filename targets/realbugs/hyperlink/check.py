def is_bug(text: str, got: list[str], expected: list[str]) -> bool:
    return got != expected and "%2e" in text.lower() and any(part in (".", "..") for part in got)
