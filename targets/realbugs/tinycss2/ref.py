import tinycss2


def flatten(nodes: list) -> list[tuple[str, object, str]]:
    tokens = []
    for node in nodes:
        if node.type == "error":
            raise ValueError(node.message)
        if node.type != "whitespace":
            tokens.append((node.type, getattr(node, "value", None), getattr(node, "unit", "")))
            tokens += flatten(getattr(node, "content", None) or getattr(node, "arguments", []))
    return tokens


def run(text: str) -> list[tuple[str, object, str]]:
    return flatten(tinycss2.parse_component_value_list(text, skip_comments=True))
