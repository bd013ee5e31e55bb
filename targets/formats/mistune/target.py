import mistune

render = mistune.create_markdown()


def run(text: str):
    return render(text)
