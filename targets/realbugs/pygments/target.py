from pygments.lexers.ml import SMLLexer

LEXER = SMLLexer()


def run(text: str) -> int:
    return sum(1 for _ in LEXER.get_tokens(text))
