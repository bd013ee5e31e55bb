import tomllib

import toml


def is_bug(value: str, got: str, expected: str) -> bool:
    """The value must come back intact once no backslash is followed by x."""
    harmless = value.replace("\\x", "\\y")
    return got != expected and tomllib.loads(toml.dumps({"key": harmless}))["key"] == harmless
