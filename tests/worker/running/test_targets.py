import os
import sys
import venv

import pytest
from support import TARGETS


@pytest.mark.parametrize(
    "body",
    [
        "async def f(s):\n    assert 'x' not in s",
        "def f(s):\n    yield 1\n    assert 'x' not in s",
        "async def f(s):\n    yield 1\n    assert 'x' not in s",
        "def f(s: bytes):\n    assert b'x' not in s",
        "from __future__ import annotations\ndef f(s: bytes, extra: Missing = 1):\n    assert b'x' not in s",
        "class f:\n    def __init__(self, s: str):\n        assert 'x' not in s",
        "import concurrent.futures as c\np = c.ThreadPoolExecutor(1)\np.submit(int).result()\n"
        "def f(s):\n    assert p.submit(s.count, 'x').result() == 0",
    ],
    ids=[
        "async",
        "generator",
        "async generator",
        "bytes",
        "unresolved annotation",
        "constructor",
        "thread from import",
    ],
)
def test_kinds_of_callable(project, body):
    project.write("t.py", body)
    assert project.inputs(project.fuzz("t.py:f", "--first")) == [b"x"]


def test_packages_modules_and_methods(project):
    project.write("src/pkg/__init__.py", "")
    project.write("src/pkg/bad.py", "BAD = 'x'")
    project.write(
        "src/pkg/m.py", "from .bad import BAD\nclass P:\n    def parse(self, s):\n        assert BAD not in s"
    )
    project.write("top.py", "class P:\n    @staticmethod\n    def parse(s):\n        assert 'x' not in s")
    for number, spec in enumerate(("src/pkg/m.py:P.parse", "top:P.parse")):
        assert project.inputs(project.json(spec, "--first", f"--out=o{number}")) == [b"x"]


def test_files_of_one_name_keep_their_own_siblings(project):
    for folder, method in (("new", "strip"), ("old", "lstrip")):
        project.write(f"{folder}/helper.py", f"clean = str.{method}")
        project.write(f"{folder}/m.py", "def f(s):\n    import helper\n    return helper.clean(s)")
    assert project.inputs(project.fuzz("new/m.py:f", "--oracle=old/m.py:f", project.seeds("b "), "--first")) == [b"a "]


def test_two_versions_of_a_library_under_their_own_interpreters(project):
    for name, answer in (("v1", "len(s)"), ("v2", "len(s.replace('q', ''))")):
        venv.create(project.path / name, symlinks=True)
        site = f"{name}/lib/python3.{sys.version_info.minor}/site-packages"
        project.write(f"{site}/lib.py", f"def size(s):\n    return {{'n': {answer}, 'nan': float('nan')}}")
    words = ["lib:size", "--oracle=lib:size", "--python=v2/bin/python", "--oracle-python=v1", "--first"]
    assert project.inputs(project.fuzz(*words)) == [b"q"]
    project.run("replay", "out", status=1)


def test_rejections(project):
    project.write(
        "t.py",
        """
        class Refused(Exception): pass
        class Sub(Refused): pass
        def strict(s):
            if 'x' in s: raise Sub(s)
        def other(s):
            if 'x' in s: raise ValueError
        def lax(s): pass
        """,
    )
    project.fuzz("t.py:strict", "--allow=Refused", runs=300, status=0)
    project.fuzz("t.py:strict", "--oracle=t.py:strict", runs=300, status=0)
    project.fuzz("t.py:strict", "--oracle=t.py:other", "--allow=t.Refused", "--allow=ValueError", runs=300, status=0)
    project.fuzz("t.py:strict", "--oracle=t.py:lax", "--allow=Refused", "--ignore-rejected", runs=300, status=0)
    (finding,) = project.fuzz("t.py:strict", "--oracle=t.py:lax", "--allow=Refused", runs=300)["findings"]
    assert finding["kind"] == "mismatch" and "only the target rejects" in finding["title"]


def test_a_check(project):
    project.write("t.py", "def f(s): return s.strip()\ndef same(s, out): return s == out")
    run = project.fuzz("t.py:f", "--check=t.py:same", runs=300)
    (text,) = project.inputs(run)
    assert len(text.decode()) == 1 and text.decode().isspace() and run["findings"][0]["kind"] == "property"


def test_a_program_by_file_against_a_function(project):
    program = f"exec:sh {TARGETS}/count_words.sh @@"
    run = project.fuzz(program, f"--oracle={TARGETS}/count_words.py:reference", project.seeds("a b", "a\fb"), runs=0)
    assert project.inputs(run) == [b"\f"] and run["findings"][0]["first_execution"] == 2


def test_a_program_by_stdin_rejects_and_crashes(project):
    script = project.write("p", '#!/bin/sh\nread x\ncase "$x" in *boom*) kill -SEGV $$;; no) exit 3;; esac\n')
    os.chmod(script, 0o755)
    run = project.fuzz("exec:./p", project.seeds("fine", "no", "a boom!"), runs=0)
    assert project.inputs(run) == [b"boom"] and run["findings"][0]["title"] == "SIGSEGV" and run["accepted"] == 1


def test_lone_surrogates_are_stored_without_loss(project):
    project.write("t.py", "def f(s): s.encode()")
    project.fuzz("t.py:f", status=0)
    (data,) = project.inputs(project.fuzz("t.py:f", "--surrogates"))
    assert "\ud800" <= data.decode("utf-8", "surrogatepass") <= "\udfff"
    project.run("replay", "out", status=1)
