import re


def is_bug(text: str, got: list[tuple], expected: list[tuple]) -> bool:
    for after, before in zip(got, expected, strict=False):
        if after != before:
            return bool(re.match("[eE][0-9]", before[2]))
    return False
