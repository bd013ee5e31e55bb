"""A reference for the program beside it, count_words.sh, which splits only at spaces, tabs and newlines.

artfuzz 'exec:sh targets/count_words.sh @@' --oracle targets/count_words.py:reference
"""


def reference(data: bytes) -> int:
    return len(data.split())
