import mistletoe


def run(text: str) -> str:
    return mistletoe.markdown(text)
