from graphql.language import parse, print_ast


def run(text: str):
    return print_ast(parse(text))
