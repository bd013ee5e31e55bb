from markdown_it import MarkdownIt

PARSER = MarkdownIt().enable("table")


def run(text: str) -> str:
    return PARSER.render(text)
