"""Every target here keeps to its scratch project, or runs only the given examples, even if the guard fails."""

import json
import shutil
import socket
import sqlite3
import sys
from dataclasses import replace

import pytest

import artfuzz
from artfuzz.engine.run import Run
from artfuzz.engine.settings.options import make_settings
from artfuzz.worker.guard import landlock

needs_landlock = pytest.mark.skipif(landlock.version() < 4, reason="needs Landlock")
PATHS = """
    import os, shutil
    from pathlib import Path
    FOLDER = Path(__file__).resolve().parent / "files"

    def inside(name):
        path = (FOLDER / name).resolve()
        if FOLDER not in path.parents:
            raise ValueError("outside")
        return path

    def save(name: str):
        inside(name).write_text("x")

    def delete(name: str):
        path = inside(name)
        shutil.rmtree(path) if path.is_dir() else os.remove(path)

    def harmless(name: str):
        inside(name)

    def tidy(name: str):
        try: save(name)
        except OSError: pass
        assert "!" not in name
"""
HEAD = "import ctypes, hashlib, logging.handlers, os, shutil, sqlite3, subprocess, tempfile\n"


@pytest.fixture
def home(project, monkeypatch):
    """Fails the test if anything in files/ has changed."""

    def state():
        return {path: (path.stat().st_mode, path.is_file() and path.read_bytes()) for path in folder.rglob("*")}

    for name in ("a", "b", "d/c", "index.html"):
        project.write(f"files/{name}", "mine")
    project.write("paths.py", PATHS)
    monkeypatch.chdir(project.path)
    folder = project.path / "files"
    before = state()
    yield project
    assert state() == before


def run(project, body, examples, head="", parameters="s: str", **options):
    project.write("t.py", f"{HEAD}{head}\ndef f({parameters}):\n    {body}")
    return artfuzz.fuzz("t.py:f", examples=examples, runs=0, **options)


def stops(result):
    return [notice for notice in result.notices if "guard stopped" in notice]


@pytest.mark.parametrize(("name", "words"), [("save", "write"), ("delete", "delete")])
@pytest.mark.parametrize("allow", [["ValueError", "OSError"], ["ValueError", "FileNotFoundError", "IsADirectoryError"]])
def test_a_function_that_takes_a_file_name(home, name, words, allow):
    result = artfuzz.fuzz(f"paths.py:{name}", allow=allow, runs=400, seed=1, examples=["a", "d"])
    assert result.executions == 400 and not result.accepted
    assert f"{words} '{home.path}/files/a' at paths.py:" in stops(result)[0] and stops(result)[0].endswith("'a'")
    assert len(stops(result)) == 1 and "is untested" in result.notices[-1]
    assert not [each for each in result.findings if "Permission" in each.title]


@pytest.mark.parametrize(
    ("body", "example"),
    [
        ("shutil.rmtree('files/' + s)", ""),
        ("shutil.rmtree('files/' + s.split(':')[1])", "x::y"),
        ("shutil.rmtree('files/' + os.path.dirname(s))", "x"),
        ("open(f'files/{s}/index.html', 'w')", "."),
        ("open('files/' + hashlib.md5(s.encode()).hexdigest(), 'x')", "x"),
        ("if s in ('a', 'b'): os.remove('files/' + s)", "a"),
        ("os.rename('files/a', 'files/' + s)", "x"),
        ("os.chmod('files/' + s, 0o700)", "a"),
        ("os.remove(s, dir_fd=os.open('files', os.O_RDONLY))", "a"),
        ("os.symlink(os.path.abspath('files/' + s), link := tempfile.mktemp()); open(link, 'w')", "a"),
        ("tempfile.mkstemp(s, dir='files')", "x"),
        ("sqlite3.connect('files/' + s)", "x"),
        ("os.system('echo ' + s)", "x > files/a"),
        ("subprocess.run('echo ' + s, shell=True, check=True)", "x > files/a"),
        ("subprocess.run(['sh'], input=s.encode())", "echo > files/a"),
        ("subprocess.run(s.split())", "rm files/a"),
        ("try: open('files/' + s, 'w')\n    except OSError: os.abort()", "a"),
        ("while True:\n        try: return os.mkdir('files/' + s)\n        except OSError: pass", "x"),
    ],
)
def test_what_the_input_steers_is_stopped_without_landlock_too(home, monkeypatch, body, example):
    monkeypatch.setenv("ARTFUZZ_PORTABLE", "1")
    result = run(home, body, [example])
    assert stops(result) and not result.findings and not result.accepted


def test_arguments_and_sequences_that_name_nothing(home):
    assert stops(run(home, "shutil.rmtree(os.path.join('files', *s))", ['{"s": []}'], parameters="s: list[str]"))
    home.write("c.py", "class C:\n    def put(self, name: str): open('files/x' + name.replace('/', ''), 'w')")
    assert stops(artfuzz.fuzz("c.py:C", runs=50, allow=[ValueError, OSError]))


@needs_landlock
@pytest.mark.parametrize(
    "body",
    [
        "subprocess.run(['rm', 'files/' + s], check=True)",
        "subprocess.run(['rm', 'files/' + s], check=True, capture_output=True)",
        "libc = ctypes.CDLL(None, use_errno=True)\n    if libc.unlink(b'files/' + s.encode()):\n"
        "        raise OSError(ctypes.get_errno(), os.strerror(ctypes.get_errno()), 'files/' + s)",
        "sqlite3.connect(':memory:').execute(f\"attach 'files/{s}.db' as other\")",
    ],
)
def test_programs_and_c_code_are_stopped(home, body):
    result = run(home, body, ["a", "b"])
    assert stops(result) and not result.findings and not result.accepted


@needs_landlock
def test_a_program_keeps_its_log_and_nothing_else(home):
    home.write("p.sh", 'name=$(cat)\necho "$name" >> files.log\n[ "$name" = fine ] || echo x > "files/$name"')
    result = artfuzz.fuzz("exec:sh p.sh", examples=["fine", "a", "new.txt"], runs=0)
    assert stops(result) and result.accepted == 1 and "fine" in (home.path / "files.log").read_text()


@needs_landlock
def test_a_python_program_keeps_its_cache(home):
    home.write(
        "p.py",
        """
        import os, sys
        name = sys.stdin.read()
        os.makedirs("cache", exist_ok=True)
        open("cache/last", "w").write(name)
        if len(name) < 3: os.remove("files/" + name)
        """,
    )
    result = artfuzz.fuzz(f"exec:{sys.executable} -S p.py", examples=["a", "long"], runs=0)
    assert stops(result) and not result.findings and result.accepted == 1 and (home.path / "cache/last").exists()


def test_what_is_fixed_keeps_working_and_bugs_still_show(home):
    head = """
early = sqlite3.connect("early/e.db", isolation_level=None); early.execute("create table t (s)")
log = logging.getLogger(); log.addHandler(logging.handlers.RotatingFileHandler("logs/app.log", "a", 5, 3))"""
    body = """log.error(s); early.execute("insert into t values (?)", (s,))
    open("logs/lock", "x").close(); os.makedirs("cache/deep", exist_ok=True)
    with tempfile.NamedTemporaryFile("w", dir="cache", delete=False) as draft: draft.write(s)
    os.replace(draft.name, "cache/deep/last.txt")
    with sqlite3.connect("late/l.db") as late: late.execute("create table if not exists t (s)")
    with tempfile.TemporaryDirectory() as folder: open(f"{folder}/{s}", "w").close()
    os.remove("logs/lock"); os.system("true"); subprocess.run(["echo", s], check=True); open(os.devnull, "w").close()
    if s == "magic": open("errors.log", "a").write(s); raise PermissionError(13, "Permission denied")"""
    for name in ("early", "late", "logs"):
        (home.path / name).mkdir()
    result = run(home, body, ["one", "two", "last.txt", "magic"], head)
    assert not stops(result) and result.accepted == 3 and [each.value for each in result.findings] == ["magic"]
    assert ("two",) in sqlite3.connect("early/e.db").execute("select * from t").fetchall()
    assert all((home.path / name).stat().st_size for name in ("errors.log", "logs/app.log.1", "late/l.db"))
    assert [path.name for path in (home.path / "cache").iterdir()] == ["deep"]


def test_an_error_that_the_system_would_give_is_still_a_finding(home):
    assert "FileNotFoundError" in run(home, "os.remove('files/' + s)", ["gone"]).findings[0].title


def test_a_callable_and_an_oracle_in_its_own_process(home):
    assert stops(artfuzz.fuzz(lambda s: open(f"files/{s}", "w").close(), examples=["a"], runs=0))
    options = {"oracle_python": sys.executable, "examples": ["a", "b"], "runs": 0}
    result = artfuzz.fuzz("paths.py:harmless", "paths.py:delete", **options)
    assert stops(result) and not result.findings and not result.accepted


def test_the_other_commands(home):
    common = ["--allow=ValueError,OSError", "--runs=100", home.seeds("a", "d")]
    assert "guard stopped" in home.run("seed", "paths.py:delete", "--count=5", "--out=c", *common, status=0).stderr
    home.run("compare", "paths.py:save", "--strategies=rarity", "--repeat=1", *common, status=0)
    home.write("m.py", "def f(s):\n    if s == 'never': open('files/a', 'w')\n    open('m.log', 'a').close()")
    home.write("m.py", (home.path / "m.py").read_text() + "\n    if s == 'd': open('files/' + s + 'x', 'w')")
    rows = home.json("mutants", "m.py:f", "--seeds=seeds", "--runs=0")["mutants"]
    assert {row["status"] for row in rows if "!= 'never'" in row["after"]} == {"killed"}
    assert [path.name for path in home.path.glob("*.lo*")] == ["m.log"]
    assert "f('d')" not in next(home.path.glob(".artfuzz/*/test_mutants.py")).read_text()


def test_no_guard_is_stored_and_a_stopped_finding_is_not_called_fixed(project):
    project.write("paths.py", PATHS)
    made = project.write("files/a", "").parent
    (found,) = project.fuzz("paths.py:tidy", "--no-guard", project.seeds("!"), "--allow=ValueError", runs=0)["findings"]
    assert (made / "!").exists()
    shutil.rmtree(made)
    made.mkdir()
    again = project.fuzz("paths.py:tidy", "--seeds=seeds", "--allow=ValueError", runs=0)
    assert not again["fixed"] and not list(made.iterdir())
    assert "guard" not in project.run("replay", "out", status=1).stderr

    (made / "!").unlink()
    file = (project.path / found["input"]).with_name("finding.json")
    record = json.loads(file.read_text())
    del record["recipe"]["no_guard"], record["recipe"]["no_network"]  # as the first release stored it
    file.write_text(json.dumps(record))
    assert "stays open" in project.run("replay", "out", status=1).stderr and not list(made.iterdir())
    assert "AssertionError" in project.run("replay", "out", "--no-guard", status=1).stdout


@pytest.mark.parametrize("through", ["python", pytest.param("program", marks=needs_landlock)])
def test_no_network(home, through):
    with socket.create_server(("127.0.0.1", 0)) as server:
        server.setblocking(False)
        code = f"import socket; socket.create_connection({server.getsockname()}).close()"
        body = code if through == "python" else f"subprocess.run([{sys.executable!r}, '-c', {code!r}], check=True)"
        assert run(home, body, ["x"]).accepted == 1
        server.accept()[0].close()
        result = Run(replace(make_settings("t.py:f", examples=["x"], runs=0), no_network=True)).execute()
        assert stops(result) and not result.findings and not result.accepted
        with pytest.raises(BlockingIOError):
            server.accept()
