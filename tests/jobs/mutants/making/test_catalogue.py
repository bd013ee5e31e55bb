import random
from pathlib import Path

import pytest

from artfuzz.jobs.mutants.making.catalogue import Catalogue

SOURCE = '''
import functools
LIMIT = 3

@functools.cache
def vowels():
    return "ae"

def f(text: str) -> int:
    """Count."""
    if text == "never" * 999:
        return 7
    count = at = 0
    while at < len(text):
        if text[at] in vowels():
            count += 1
        at += 1
    return min(count, LIMIT)
'''


def mutants_of(project, source):
    catalogue = Catalogue()
    catalogue.add_file(project.write("m.py", source))
    return catalogue.mutants


def test_operators(project):
    source = """
        def f(s, n):
            for c in s[1:n]:
                if c < 'm' and not n: continue
                s = s.lstrip()
            return n + 1
        """
    after = {mutant.after.strip() for mutant in mutants_of(project, source)}
    assert after >= {
        "for c in s[:n]:", "for c in s[2:n]:", "if c <= 'm' and not n: continue", "if c < 'm' or not n: continue",
        "if c < 'mX' and not n: continue", "if c < 'm' and n: continue", "if c < 'm' and not n: break",
        "s = s.rstrip()", "pass", "return n - 1", "return None",
    }  # fmt: skip


def test_what_is_left_out(project):
    source = '''
        """Docs."""
        __all__ = ["f"]
        def f(s: "Literal[1]") -> "str":
            """Docs."""
            log.debug("seen %s", s)
            size = s + 1  # pragma: no mutate
            message = f"bad {s}"
            assert s, "empty"
            return None
        def failure(at):
            return ValueError(at + 1)
        if ready(): raise failure(3)  # pragma: no mutate
        '''
    assert [mutant.after.strip() for mutant in mutants_of(project, source)] == ['assert not s, "empty"']
    assert "X = 2 * 2" not in {mutant.after for mutant in mutants_of(project, "X = 2 ** 2\n")}


def test_ids_survive_unrelated_edits_and_encodings(project):
    before = [mutant.id for mutant in mutants_of(project, SOURCE)]
    edited = ("# coding: latin-1\n# é\nimport os\n" + SOURCE).replace("\n", "\r\n").encode("latin-1")
    assert before == [mutant.id for mutant in mutants_of(project, edited)] and len(set(before)) == len(before)


@pytest.mark.parametrize("module", ["textwrap", "tomllib._parser"])
def test_every_diff_of_real_code_is_valid_python(module):
    path = Path(__import__(module, fromlist=["_"]).__file__)
    catalogue, lines = Catalogue(), path.read_text().split("\n")
    catalogue.add_file(path)
    compile(next(iter(catalogue.sources.values())), module, "exec")
    for mutant in random.Random(0).sample(catalogue.mutants, 15):
        end = mutant.line + mutant.before.count("\n")
        compile("\n".join([*lines[: mutant.line - 1], mutant.after, *lines[end:]]), module, "exec")
