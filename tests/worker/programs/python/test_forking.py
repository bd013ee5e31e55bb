import os
import sys

import pytest

from artfuzz.worker.programs.python.commands import python_command
from artfuzz.worker.results.outcomes import RAISED, REFUSED, RETURNED

PYTHON = f"exec:{sys.executable} -S"  # which starts sooner

TOOL = """
    import sys

    class Refusal(ValueError): pass

    def never(): return 1

    def main():
        text = open(sys.argv[1], "rb").read()
        if text[:1] == b"r":
            raise Refusal(text)
        if text[:1] == b"u":
            print("usage: tool FILE", file=sys.stderr)
            sys.exit(2)
        if text.startswith(b"zebra"):
            if text.endswith(b"fish"):
                return {}[text]

    if __name__ == "__main__":
        main()
"""


def test_a_script_is_fuzzed_like_a_function(project):
    project.write("tool.py", TOOL)
    run = project.fuzz(f"{PYTHON} tool.py @@", "--allow=ValueError", project.seeds("r", "u", "zebra"), "--first")
    assert [each["title"] for each in run["findings"]] == ["KeyError at tool.py:17 in main"]
    assert project.inputs(run) == [b"zebrafish"] and run["tested"]["unreached"] == ["never"]
    assert run["coverage"] >= 6 and not run["notices"]
    project.run("export", project.path / run["findings"][0]["input"], "--out=test_it.py", status=0)
    assert project.shell(sys.executable, "test_it.py").returncode == 1
    project.write("tool.py", TOOL.replace("return {}[text]", "raise Refusal"))
    assert project.shell(sys.executable, "test_it.py").returncode == 0


@pytest.mark.parametrize(("verb", "words"), [("assert", []), ("print", ["--oracle=exec:echo True"])])
def test_what_fails_only_when_forked_is_no_finding(project, verb, words):
    project.write("tool.py", f"import os, sys, state\n{verb}(sys.stdin.read() != 'xxx' or state.PID == os.getpid())")
    project.write("state.py", "import os\nPID = os.getpid()")
    run = project.fuzz(f"{PYTHON} tool.py", *words, project.seeds("a", "bb", "xxx"), runs=0, status=0)
    assert "behaves differently" in run["notices"][0]


def test_forked_runs_end_as_real_ones_do(project, bench):
    project.write("lib/token.py", "OURS = True")
    project.write("lib/table.txt", "one two")
    project.write("lib/setup.py", "import random\nrandom.seed(1)\nprint('banner')\nTABLE = open('lib/table.txt')")
    project.write(
        "lib/tool.py",
        """
        "The docstring."
        from __future__ import annotations
        import atexit, os, random, sys, threading, token, setup
        def deep(n: Unknown):
            try: return deep(n + 1)
            except RecursionError: return n
        exec(sys.stdin.read())
        """,
    )
    runs = bench(f"{PYTHON} lib/tool.py -v 'a b'")
    for source in [
        "print(sys.argv, sys.path, __name__, __file__, __doc__, __spec__, token.OURS)",
        "print(random.random(), setup.TABLE.read(), deep(0) > 990)",
        "setup.count = getattr(setup, 'count', 0) + 1; print(setup.count, setup.TABLE.read())",
        "atexit.register(print, 'last'); threading.Timer(0.01, print, ['later']).start()",
        "out = open(1, 'w', closefd=False); out.write('never flushed')",
        "print('x' * 3_000_000)",
        "sys.exit('words')",
        "sys.exit(258)",
        "print('lost'); os._exit(0)",
        "raise KeyboardInterrupt",
        "os.abort()",
        "def f(): f()\nf()",
        "import json; json.loads('')",
        "if os.fork(): os.wait()\nprint('twice')",
    ]:
        forked, real = runs.quick(source), runs.real(source)
        assert (forked.status, forked.value, forked.signature) == (real.status, real.value, real.signature), source
    assert not runs.said()


def test_a_console_script_and_a_module_with_late_imports(project, bench):
    project.write("kit/__init__.py", "")
    project.write("kit/__main__.py", "from .cli import main\nmain()")
    project.write("kit/cli.py", "import sys\ndef main():\n    from .core import run\n    run(sys.stdin.read())")
    project.write("kit/core.py", "def run(text):\n    if text == 'needle':\n        print(1 / 0)")
    os.chmod(project.write("tool", f"#!{sys.executable} -S\nfrom kit.cli import main\nmain()"), 0o755)
    for spec in ("exec:./tool", f"{PYTHON} -m kit"):
        runs = bench(spec)
        assert runs.news(b"a") and not runs.news(b"b") and runs.news(b"needle")
        assert any("needle" in group for message in runs.sent for group in message.literals)
        words = [word for group in runs.program.inspection.literals + runs.sent[0].literals for word in group]
        assert {word for word in words if type(word) is int} <= {0, 1}  # and none of the probes' numbers
        assert ("needle",) in [each.wanted for each in runs.quick.comparisons(b"hay")]
        assert runs.quick(b"needle").frames == runs.real(b"needle").frames
        assert runs.real(b"needle").signature == ("ZeroDivisionError at core.py:3 in run", "")


@pytest.mark.parametrize(
    ("library", "arguments", "words"),
    [
        ("import threading, time\nthreading.Thread(target=time.sleep, args=[9], daemon=True).start()", "", "a thread"),
        ("import sys\nTEXT = sys.stdin.read()", "", "reads its input"),
        ("import sys\nTEXT = open(sys.argv[1]).read()", "@@", "reads its input"),
        ("import os, sys\nTEXT = 'x' * os.path.getsize(sys.argv[1])", "@@", "behaves differently"),
    ],
)
def test_unfaithful_forking_gives_way_to_real_starts(project, bench, library, arguments, words):
    project.write("library.py", f"TEXT = 'xxx'\n{library}")
    project.write("tool.py", "import library\nprint(library.TEXT)")
    runs = bench(f"{PYTHON} tool.py {arguments}", checks=True)
    assert runs.quick(b"xxx").value == b"xxx\n" and words in runs.said()


def test_input_read_at_the_top_level_or_by_a_late_import(project, bench):
    project.write("reader.py", "import sys\nread = sys.stdin.read")
    project.write("top.py", "import reader\ntext = reader.read()\ndef f(): pass\nprint(text)")
    runs = bench(f"{PYTHON} top.py")
    assert [runs.quick(data).value for data in (b"a", b"b")] == [b"a\n", b"b\n"] and not runs.said()
    project.write("body.py", "import sys\nprint(open(sys.argv[1]).read())")
    runs = bench(f"{PYTHON} -c '__import__(\"body\")' @@")
    assert [runs.quick(data).value for data in (b"a", b"b")] == [b"a\n", b"b\n"] and "imported ahead" in runs.said()


def test_allow_knows_subclasses_wherever_they_are_defined(project, bench):
    project.write("late.py", "class Late(LookupError): pass\nclass Other(Exception): pass")
    project.write("tool.py", "import sys\nexec(sys.stdin.read())")
    runs = bench(f"{PYTHON} tool.py", allow=("LookupError", "json.JSONDecodeError", "Nonesuch"))
    sources = ["import late; raise late.Late", "import json; json.loads('')", "import late; raise late.Other", "1"]
    for run in (runs.real, runs.quick):
        assert [run(source).status for source in sources] == [REFUSED, REFUSED, RAISED, RETURNED]
    assert runs.program.inspection.unknown_exceptions == ["Nonesuch"]


def test_a_wrapper_gets_a_notice_and_its_tracebacks_count(project, bench):
    project.write("tool.py", "int(input())")
    runs = bench(f"exec:sh -c '{sys.executable} -S tool.py'")
    assert "wrapper" in runs.said() and runs.quick(b"x").signature[0] == "ValueError at tool.py:1 in <module>"


def test_commands_are_seen_through(project, monkeypatch):
    monkeypatch.chdir(project.path)
    project.write("t.py", "")
    python = sys.executable

    def seen(*words, content=b""):
        return python_command(list(words), content)

    assert seen(python, "-uW", "ignore", "-mpkg", "-x") == ([python, "-u", "-W", "ignore"], "-m", "pkg", ["-x"])
    assert seen("/usr/bin/env", "A=b", python, "t.py", "@@") == (
        ["/usr/bin/env", "A=b", python],
        "script",
        "t.py",
        ["@@"],
    )
    assert seen("t.py", content=b"#!/usr/bin/env -S python3 -I\n").launcher == ["/usr/bin/env", "python3", "-I"]
    assert seen("t.py", content=f"#!/bin/sh\n'''exec' '{python}' \"$0\" \"$@\"\n".encode()).launcher == [python]
    for words in (["@@"], [], ["-"], ["-i", "t.py"], ["gone.py"], ["-c", "open('@@')"]):
        assert seen(python, *words) is None
