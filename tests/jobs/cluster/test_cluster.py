import json
import shutil
import threading

import pytest
from support import TARGETS, Project, eventually

import artfuzz
from artfuzz.jobs.cluster import pool

pytest.importorskip("distributed")

# It fails to import where the files were not sent, and notes which copy of itself runs.
TARGET = """
    import helper
    open({log!r}, "a").write(__file__ + "\\n")
    def f(s):
        if helper.BAD in s: raise KeyError
        return len(s) > 3
"""


@pytest.mark.slow
def test_runs_comparisons_and_mutants_on_a_cluster_that_loses_a_worker(project, tmp_path_factory, monkeypatch):
    elsewhere = Project(tmp_path_factory.mktemp("elsewhere").resolve())
    file, log = elsewhere.path / "scheduler.json", elsewhere.path / "log"
    common = ["--host=127.0.0.1", f"--scheduler-file={file}", "--no-dashboard", "--dashboard-address=127.0.0.1:0"]
    quiet = {"stdout": (elsewhere.path / "output").open("w"), "stderr": -2}
    processes = [elsewhere.start("dask", "scheduler", "--port=0", *common, **quiet)]
    try:
        processes += [
            elsewhere.start("dask", "worker", "--nthreads=1", "--no-nanny", *common, **quiet) for _ in range(2)
        ]
        eventually(lambda: (elsewhere.path / "output").read_text().count("Registered to") == 2)
        cluster = f"--cluster={json.loads(file.read_text())['address']}"
        project.write("t.py", TARGET.format(log=str(log)))
        project.write("helper.py", "BAD = 'zebra'")

        run = project.fuzz("t.py:f", cluster, runs=12_000, status=1)
        assert run["executions"] == 12_000 and project.inputs(run) == [b"zebra"] and run["findings"][0]["count"] > 3
        assert len(set(log.read_text().split())) == 3 and list(project.path.glob("out/corpus/*"))

        project.write("table.txt", "data")
        project.write("reads.py", "open('table.txt').close()\ndef f(s): pass")
        refused = project.run("reads.py:f", cluster, "--runs=10", status=2)
        assert "no data files" in refused.stderr and not refused.stdout

        words = ["mutants", "t.py:f", project.seeds("abc", "abcd"), "--runs=0"]
        statuses = [
            [row["status"] for row in project.json(*words, *where)["mutants"]] for where in ([cluster], ["--out=m"])
        ]
        assert statuses[0] == statuses[1] and "killed" in statuses[0]

        shutil.copy(TARGETS / "palindrome.py", project.path / "p.py")
        words = ["compare", "p.py:mutant", "--oracle=p.py:is_palindrome", "--generator=p.py:letters_100", "--first"]
        words += ["--strategies=entropy", "--repeat=25", "--runs=1000", "--seed=3"]
        with project.start("artfuzz", *words, cluster, "--out=far", "--json") as comparison:
            eventually(lambda: len(list(project.path.glob("far/trials/*/*.json"))) > 5)
            processes[1].kill()
            assert len(list(project.path.glob("far/trials/*/*.json"))) < 50
            far = json.loads(comparison.communicate()[0])["strategies"]
        near = project.json(*words)["strategies"]
        for name in ("entropy", "random"):
            assert far[name]["repetitions"] == 25 and far[name]["f_measure"] == near[name]["f_measure"]

        monkeypatch.chdir(project.path)
        monkeypatch.setattr(pool, "WORKER_SECONDS", 1.0)
        copies = log.read_text().count("t.py")

        def lose_the_last_worker():
            eventually(lambda: log.read_text().count("t.py") > copies + 1)
            processes[2].kill()

        threading.Thread(target=lose_the_last_worker).start()
        with pytest.raises(artfuzz.UsageError, match="no worker for 1 s"):
            artfuzz.fuzz("t.py:f", cluster=cluster.partition("=")[2], time=30, examples=["zebra"], out="lost")
        assert json.loads((project.path / "lost/run.json").read_text())["findings"]
    finally:
        for process in processes:
            process.kill()
            process.wait()
        quiet["stdout"].close()
