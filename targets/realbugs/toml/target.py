import tomllib

import toml


def run(value: str) -> str:
    return tomllib.loads(toml.dumps({"key": value}))["key"]
