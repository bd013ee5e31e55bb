import pytest

HEAD = """
import re, struct
SECRET = int("5f3a9c1e", 16)
PATTERN = re.compile("".join(reversed(["[0-9]{3}-(up|down)$", "id:"])))
"""


@pytest.mark.parametrize(
    ("parameters", "condition", "seed"),
    [
        ("row: int, tree: int", "row > 1000 and tree == row * 3 + 17", None),
        ("x: int", "(x << 2) - 7 == SECRET * 4 + 1", None),
        ("x: float, y: float", "3 < x < 1e9 and y == x * 2.5 + 17.25", None),
        ("prices: list[int]", "len(prices) > 2 and sum(prices) == SECRET", None),
        ("s: str", "s[:12].isdecimal() and int(s[:12]) * 7 + 3 == SECRET * 7 + 10", "25"),
        ("s: str", "PATTERN.match(s)", "one"),
        ("s: str", "PATTERN.search(s.replace('_', ''))", "one"),
        ("data: bytes", "int.from_bytes(data[1:5], byteorder='big') - 1 == SECRET", b"\0\1\2\3\4\5"),
        ("s: str", "re.fullmatch(PATTERN.pattern, s.partition(' ')[2])", "one two"),
        (
            "data: bytes",
            "len(data) > 5 and struct.unpack('<I', data[2:6])[0] == SECRET",
            b"\0\1\2\3\4\5",
        ),
    ],
)
def test_computed_numbers_and_patterns_are_solved(project, parameters, condition, seed):
    project.write("t.py", f"{HEAD}\ndef f({parameters}):\n    if {condition}: raise KeyError")
    words = ["t.py:f", "--without=literals", "--first", *([project.seeds(seed)] if seed else [])]
    project.fuzz(*words, "--without=comparisons", runs=1000, status=0)
    project.fuzz(*words, runs=2000, status=1)
