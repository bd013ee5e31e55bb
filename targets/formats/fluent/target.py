from fluent.syntax import FluentParser, ast


def run(text: str):
    resource = FluentParser(with_spans=False).parse(text)
    if any(isinstance(entry, ast.Junk) for entry in resource.body):
        raise ValueError("junk")
    return repr(resource.to_json())
