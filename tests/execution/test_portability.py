"""The ways that are taken on macOS, here taken on Linux."""

import signal

import pytest
from support import eventually

PORTABLE = ("env", "ARTFUZZ_PORTABLE=1", "artfuzz")
DAEMON = """
    import subprocess, time
    def f(s):
        subprocess.run(["sh", "daemon.sh"], start_new_session=True)
        open("started", "w").close()
        time.sleep(600)
"""


@pytest.mark.parametrize(("command", "ending"), [(("artfuzz",), signal.SIGKILL), (PORTABLE, signal.SIGTERM)])
def test_an_orphan_in_a_new_session_ends_with_the_run(project, command, ending):
    project.write("t.py", DAEMON)
    project.write("daemon.sh", "sleep 600 &")
    with project.start(*command, "t.py:f", "--timeout=100s", "--time=100s") as run:
        eventually((project.path / "started").exists)
        run.send_signal(ending)
        assert "Traceback" not in run.communicate()[1]
    eventually(lambda: not project.processes())


def test_workers_do_not_outlive_a_killed_engine(project):
    project.write("t.py", "def f(s): open('started', 'w'); sum(range(10**18))")
    with project.start(*PORTABLE, "t.py:f", "--timeout=100s", "--time=100s") as run:
        eventually((project.path / "started").exists)
        run.kill()
    eventually(lambda: not project.processes())


def test_the_memory_limit_holds_and_compiled_modules_are_not_forked(project):
    project.write(
        "t.py",
        """
        import os, psutil
        LOADER = os.getpid()
        def f(s):
            assert LOADER == os.getpid()
            x = []
            while s: x.append(b"x" * 10**6)
        """,
    )
    done = project.shell(*PORTABLE, "t.py:f", project.seeds("", "!"), "--runs=0", "--memory=100M", "--timeout=20s")
    assert done.returncode == 1 and "memory" in done.stdout and "AssertionError" not in done.stdout
