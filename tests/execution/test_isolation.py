import json
import resource
import signal

import pytest
from support import eventually

HEAD = "import ctypes, os, re, subprocess, sys, time\ndef f(s):\n    if '!' in s:\n        "


@pytest.mark.parametrize(
    ("body", "kind"),
    [
        ("ctypes.string_at(0)", "crash"),
        ("os._exit(0)", "crash"),
        ("os.abort()", "crash"),
        ("sys.exit(0)", "exception"),
        ("raise KeyboardInterrupt", "exception"),
        ("f(s)", "exception"),
        ("e = ValueError(); e.__cause__ = e; raise ExceptionGroup('', [e])", "exception"),
        ("while True:\n            try: time.sleep(9)\n            except BaseException: pass", "timeout"),
        ("re.match('(a+)+$', 'a' * 99 + '!')", "timeout"),
        ("sum(range(10**18))", "timeout"),
        ("x = []\n        while True: x.append(b'x' * 10**6)", "memory"),
        ("b'x' * 2**60", "memory"),
    ],
)
def test_the_run_outlives_the_target(project, body, kind):
    project.write("t.py", HEAD + body)
    limits = ["--memory=100M", "--timeout=5s"] if kind == "memory" else ["--timeout=300ms"]
    run = project.fuzz("t.py:f", project.seeds("a", "a!", "b"), *limits, runs=0, status=1)
    (finding,) = run["findings"]
    assert (finding["kind"], finding["first_execution"], finding["flaky"]) == (kind, 2, False)
    assert project.inputs(run) == [b"!"] and run["executions"] == 3
    assert (project.path / finding["original"]).read_text() == "a!"


def test_rude_targets_do_no_harm(project):
    project.write(
        "t.py",
        """
        import os, subprocess, sys, threading
        print("on import")
        class Odd:
            lock = threading.Lock()
            def __repr__(self): raise RuntimeError
        def f(s):
            assert os.path.exists("t.py")
            print("{noise"); os.write(1, b"\\xff"); os.write(2, b"noise"); sys.stdin.read()
            subprocess.Popen(["sleep", "600"], start_new_session=len(s) % 2)
            os.chdir("/")
            if len(s) % 5 == 0: os.fork()
            return Odd(), lambda: 0
        """,
    )
    assert project.fuzz("t.py:f", runs=30, status=0)["executions"] == 30
    eventually(lambda: not project.processes())


@pytest.mark.slow
def test_programs_that_never_stop_talking_or_leave_children(project):
    assert project.fuzz("exec:yes", "--timeout=200ms", project.seeds(""), runs=0)["findings"][0]["kind"] == "timeout"
    project.json("exec:sh -c 'sleep 600 & echo hi'", "--runs=5", status=0)
    eventually(lambda: not project.processes())


@pytest.mark.parametrize("body", ["os.abort()", "time.sleep(99)"])
def test_the_oracle_is_blamed_for_its_own_end(project, body):
    project.write("t.py", HEAD + body + "\ndef g(s): pass")
    (finding,) = project.fuzz("t.py:g", "--oracle=t.py:f", project.seeds("!"), "--timeout=200ms", runs=0)["findings"]
    assert finding["side"] == "oracle" and "oracle's fault" in finding["title"]


def test_a_hang_that_shrinks_into_another_hides_neither(project):
    project.write(
        "t.py",
        """
        import time
        def common():
            while True: pass
        def rare():
            began = time.process_time()
            while "?" in text or time.process_time() - began < 0.1: pass
        def f(s):
            global text
            text = s
            if "!" in s: rare(); common()
        """,
    )
    run = project.fuzz("t.py:f", project.seeds("", "?!"), "--timeout=400ms", runs=0)
    assert {each["title"] for each in run["findings"]} == {"stuck in common (t.py)", "stuck in rare (t.py)"}


def test_a_hang_is_named_though_its_stack_is_deeper_than_a_sample(project):
    project.write(
        "t.py",
        """
        import time
        def dig(depth):
            while depth == 0: pass
            dig(depth - 1)
        def f(s):
            began = time.process_time()
            while s and time.process_time() - began < 0.2: pass
            if s: dig(300)
        """,
    )
    (finding,) = project.fuzz("t.py:f", project.seeds("", "a"), "--timeout=600ms", runs=0)["findings"]
    assert finding["title"] == "stuck in dig (t.py)"


def test_a_stall_that_does_not_repeat_is_no_finding(project):
    project.write("t.py", HEAD + "if not os.path.exists('once'): open('once', 'w'); time.sleep(99)")
    run = project.fuzz("t.py:f", project.seeds("!"), "--timeout=200ms", runs=0, status=0)
    assert "did not repeat" in run["notices"][0]


@pytest.mark.parametrize("ending", [signal.SIGINT, signal.SIGKILL])
def test_what_was_reported_survives_and_no_worker_does(project, ending):
    project.write("t.py", HEAD + "raise ValueError\n    if s == 'stall': open('stalled', 'w'); sum(range(10**18))")
    words = ["t.py:f", project.seeds("a!", "stall"), "--timeout=100s", "--time=100s", "--out=out"]
    with project.start("artfuzz", *words) as run:
        eventually((project.path / "stalled").exists)
        assert "Another run is using" in project.run(*words, status=2).stderr
        run.send_signal(ending)
        out, err = run.communicate()
    eventually(lambda: not project.processes())
    if ending == signal.SIGINT:
        assert run.returncode == 130 and "1 finding in" in out and "Traceback" not in err
        assert json.loads((project.path / "out/run.json").read_text())["interrupted"]
    assert project.inputs(project.json("replay", "out", status=1)) == [b"!"]


def test_an_endless_import_ends_with_the_run(project):
    project.write("t.py", "open('importing', 'w')\nsum(range(10**18))")
    with project.start("artfuzz", "t.py:f") as run:
        eventually((project.path / "importing").exists)
        run.kill()
    eventually(lambda: not project.processes())


def test_a_failed_write_keeps_what_was_reported(project):
    project.write("t.py", "def f(s):\n    assert '!' not in s")

    def limit_files():  # like a full disk, this fails a write part of the way through
        resource.setrlimit(resource.RLIMIT_FSIZE, (30_000, 30_000))

    words = ["t.py:f", project.seeds("a!", "b" * 50_000), "--runs=0", "--out=out"]
    done = project.run(*words, status=2, preexec_fn=limit_files)
    assert "Cannot write" in done.stderr and "1 finding in" in done.stdout
    assert not list((project.path / "out/corpus").iterdir())
    assert project.inputs(project.json("replay", "out", status=1)) == [b"!"]
