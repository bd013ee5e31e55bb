import os
import pty

import pytest
from support import ROOT


@pytest.mark.parametrize(
    ("words", "message"),
    [
        ("gone.py:f", "no file gone.py"),
        ("t.py", "file.py:function"),
        ("t.py::parse", "file.py:function"),
        ("mutant t.py:parse", "no command 'mutant'"),
        ("t.py:pars", "Did you mean parse"),
        ("syntax.py:f", "line 2"),
        ("wide.py:f", "Save the file as UTF-8"),
        ("imports.py:f", "No module named 'nowhere'"),
        ("exits.py:f", "__main__"),
        ("t.py:nothing", "takes no argument"),
        ("t.py:two", "Parameter 'a'"),
        ("t.py:odd", "Parameter 'when' of t.py:odd has the unsupported type slice"),
        ("t.py:parse --check t.py:parse", "two arguments"),
        ("t.py:parse --allow Nope", "no such exception"),
        ("t.py:parse --time soon", "--time cannot be 'soon'"),
        ("t.py:parse --runs -1", "--runs"),
        ("t.py:parse --strategy best", "choose from"),
        ("t.py:parse --tokens names", "does not suit"),
        ("t.py:parse --seeds gone", "no file or folder gone"),
        ("t.py:parse --seeds big", "over the limit"),
        ("t.py:parse --dict t.py", "t.py, line 1"),
        ("t.py:parse --generator t.py:nothing", "generator(rng"),
        ("t.py:parse --python gone", "no interpreter"),
        ("t.py:parse --out t.py", "Cannot write"),
        ("t.py:parse --orcale x", "--orcale"),
        ("exec:no-such-program", "no program"),
        ("replay .", "no findings"),
        ("report .", "no run"),
        ("compare t.py:parse --strategies a,b", "choose from"),
        ("mutants t.py:parse --mutate gone", "no such file"),
        ("seed t.py:parse", "--count"),
    ],
)
def test_bad_input_gets_exit_2_and_a_short_message(project, words, message):
    project.write(
        "t.py", "def parse(s): pass\ndef nothing(): pass\ndef two(a, b): pass\ndef odd(a: int, when: slice): pass"
    )
    project.write("syntax.py", "\ndef f(:")
    project.write("wide.py", "def f(s): pass".encode("utf-16"))
    project.write("imports.py", "import nowhere")
    project.write("exits.py", "raise SystemExit")
    project.write("big", b"x" * (2 << 20))
    done = project.run(*words.split(), "--json", status=2)
    assert message in done.stderr.splitlines()[-1] and not done.stdout


def test_a_broken_command_line_is_quoted(project):
    assert "cat: gone: No such file" in project.run("exec:cat gone", "--runs=20", status=0).stderr


@pytest.mark.parametrize(
    ("body", "hint"),
    [
        ("raise ValueError", "--seeds"),
        ("s.decode()", "--input bytes"),
        ("__import__('zlib').crc32(s)", "--input bytes"),
    ],
)
def test_hints(project, body, hint):
    project.write("t.py", f"def f(s): {body}")
    assert hint in project.run("t.py:f", "--runs=100", "--allow=ValueError").stderr


def test_a_terminal_gets_the_live_display_and_a_pipe_plain_lines(project):
    project.write("t.py", "def f(s):\n    assert '[red]' not in s")
    ours, theirs = pty.openpty()
    with project.start("env", "TERM=xterm", "artfuzz", "t.py:f", "--runs=500", stdout=theirs, stderr=theirs):
        os.close(theirs)
        screen = b""
        with open(ours, "rb", buffering=0) as terminal, pytest.raises(OSError):
            while True:
                screen += terminal.read(4096)
    assert all(word in screen for word in (b"\x1b[", b"diversity", b"time left", b"'[red]'"))
    done = project.run("t.py:f", "--runs=500")
    assert "diversity" in done.stderr and "\x1b" not in done.stderr + done.stdout


def test_every_flag_is_in_the_manual(project):
    manual = "".join(path.read_text() for path in ROOT.glob("docs/*.md"))
    for command in ("run", "compare", "mutants", "seed", "select"):
        flags = {word.strip(",;()") for word in project.run(command, "--help").stdout.split() if word.startswith("--")}
        assert not {flag for flag in flags if flag not in manual}


def test_named_targets_and_settings_from_pyproject(project):
    project.write("src/t.py", "def f(s):\n    if 'y' in s: raise ValueError\n    assert s != 'seed'")
    project.seeds("y", "seed")
    table = '[tool.artfuzz]\nallow = ["ValueError"]\nruns = 7\n'
    table += '[tool.artfuzz.targets.mine]\ntarget = "src/t.py:f"\nseeds = "seeds"\n'
    project.write("pyproject.toml", table.replace("\n", "\r\n").encode("utf-8-sig"))
    run = project.json("mine")
    project.run("replay", "mine", status=1)
    assert run["executions"] == 7 and project.inputs(run) == [b"seed"]
    assert "1 finding in 9 executions" in project.shell("sh", "-c", "cd src && artfuzz mine --runs 9").stdout
    project.write("pyproject.toml", table + "max-length = 3")
    assert "Did you mean 'max_len'" in project.run("mine", status=2).stderr
