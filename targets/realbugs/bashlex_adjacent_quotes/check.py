import shlex


def is_bug(text, got, expected):
    def outer_quotes_only(word, right):
        try:
            return "'" in word and f"'{word}'" in text and shlex.split(f"'{word}'") == [right]
        except ValueError:
            return False

    return len(got) == len(expected) and any(
        a != b and outer_quotes_only(a, b) for a, b in zip(got, expected, strict=False)
    )
