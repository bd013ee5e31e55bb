import tomlkit


def run(text: str):
    return repr(tomlkit.loads(text).unwrap())
