"""Mutants of real code: how soon each strategy kills them, and the speed of judging beside mutmut.

python benchmarks/mutation.py [--runs 1000] [--repeat 3] [--plots docs]
"""

import argparse
import importlib.util
import json
import os
import re
import shutil
import statistics
import subprocess
import sys
import tempfile
import time
from pathlib import Path

from harness import ROOT, artfuzz_json, pin_to_one_core, save, table

from artfuzz.report.html.plots import curves

# The target, its file or package, and its seeds. All three reject bad input with ValueError or a subclass.
SUBJECTS = {
    "tomllib": ("tomllib:loads", "tomllib", ROOT / "targets/realbugs/tomli_inline_overwrite/seeds"),
    "shlex": ("shlex:split", "shlex", ROOT / "corpus/shell"),
    "sqlparse": ("sqlparse:split", "sqlparse.engine", ROOT / "targets/realbugs/sqlparse_assignment/seeds"),
}
TEST = """
import json, pathlib
from subject import {function}

def outcome(text):
    try:
        return repr({function}(text))
    except ValueError:
        return "rejected"

CASES = pathlib.Path({cases!r})

def test_corpus():
    for text, expected in json.loads(CASES.read_text()):
        assert outcome(text) == expected
"""


def strategies(options: argparse.Namespace) -> None:
    rows = []
    for name, (target, code, seeds) in SUBJECTS.items():
        with tempfile.TemporaryDirectory() as out:
            document = artfuzz_json(
                "compare", target, f"--mutate={code}", f"--seeds={seeds}", "--allow=ValueError",
                "--seed=1", f"--out={out}", "--strategies=rarity,entropy,random",
                f"--runs={options.runs}", f"--repeat={options.repeat}", f"--jobs={options.jobs}",
            )  # fmt: skip
        total, summaries = document["coverage_total"], document["strategies"]
        for label, summary in summaries.items():
            shares = (f"{summary[key]['mean'] / total:.1%}" for key in ("coverage", "coverage_auc"))
            outcome = summary["against_random"].get("coverage_auc", {}).get("outcome", "")
            rows.append([name, total, label, *shares, len(summary["only_kills"]), outcome])
        if options.plots:
            series = {
                label: (each["curves"]["executions"], [kills / total for kills in each["curves"]["coverage"]])
                for label, each in summaries.items()
            }
            (options.plots / f"kills-{name}.svg").write_bytes(
                curves(f"Mutants of {name} killed", "executions", series, share=True)
            )
    table(["Code", "Mutants", "Strategy", "Score", "Area", "Only it kills", "Area against random"], rows)
    save("kills", rows)


def timed(command: list[str], work: Path) -> tuple[float, str]:
    began = time.monotonic()
    done = subprocess.run(
        command,
        cwd=work,
        capture_output=True,
        text=True,
        check=True,
        env=os.environ | {"PYTEST_DISABLE_PLUGIN_AUTOLOAD": "1"},
    )
    return time.monotonic() - began, done.stdout


def beside_mutmut(name: str, work: Path) -> list[float]:
    """Mutants and seconds for both tools, on a copy of the code and a corpus of 100 inputs."""
    target, code, seeds = SUBJECTS[name]
    function, origin = target.partition(":")[2], Path(importlib.util.find_spec(code).origin)
    if origin.name == "__init__.py":
        shutil.copytree(origin.parent, work / "subject", ignore=shutil.ignore_patterns("__pycache__"))
    else:
        (work / "subject").mkdir()
        shutil.copy(origin, work / "subject/__init__.py")
    artfuzz_json(
        "seed", target, f"--seeds={seeds}", "--allow=ValueError", "--count=100", "--seed=1", f"--out={work}/corpus"
    )
    (work / "tests").mkdir()
    (work / "tests/test_corpus.py").write_text(TEST.format(function=function, cases=str(work / "cases.json")))
    texts = [path.read_bytes().decode() for path in sorted(work.glob("corpus/*"))]
    record = "import json, sys; sys.path.insert(0, 'tests'); import test_corpus as t\n"
    record += f"t.CASES.write_text(json.dumps([[x, t.outcome(x)] for x in {texts!r}]))"
    timed([sys.executable, "-c", record], work)
    # By default mutmut waits 15 s for each endless mutant, which would flatter us.
    (work / "setup.cfg").write_text("[mutmut]\npaths_to_mutate=subject/\ntests_dir=tests/\ntimeout_constant=0.1\n")
    ours = [sys.executable, "-m", "artfuzz", "mutants", f"subject:{function}", "--mutate=subject", "--allow=ValueError"]
    our_seconds, output = timed([*ours, "--seeds=corpus", "--runs=0", "--json"], work)
    their_seconds, log = timed([str(Path(sys.executable).with_name("mutmut")), "run", "--max-children=1"], work)
    document = json.loads(output)
    return [
        len(document["mutants"]),
        our_seconds,
        document["judging_seconds"],
        int(re.findall(r"(\d+)/\d+ ", log)[-1]),
        their_seconds,
    ]


def speed(options: argparse.Namespace) -> None:
    pin_to_one_core()
    rows = []
    for name in ("tomllib", "shlex"):
        runs = []
        for _ in range(options.repeat):
            with tempfile.TemporaryDirectory() as work:
                runs.append(beside_mutmut(name, Path(work)))
        ours, whole, judging, theirs, their_seconds = map(statistics.median, zip(*runs, strict=True))
        rows.append(
            [
                name,
                f"{ours:,.0f}",
                f"{whole:.1f}",
                f"{judging:.1f}",
                f"{theirs:,.0f}",
                f"{their_seconds:.1f}",
                f"{ours / whole / (theirs / their_seconds):.1f}",
            ]
        )
    table(
        [
            "Code",
            "Our mutants",
            "Whole command, s",
            "Of it judging, s",
            "mutmut's mutants",
            "mutmut, s",
            "Ratio of mutants a second",
        ],
        rows,
    )
    save("mutmut", rows)


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--only", choices=["strategies", "speed"])
    parser.add_argument("--runs", type=int, default=1000)
    parser.add_argument("--repeat", type=int, default=3)
    parser.add_argument("--jobs", type=int, default=1)
    parser.add_argument("--plots", type=Path, help="a folder for the kill curves")
    arguments = parser.parse_args()
    for part in (strategies, speed):
        if arguments.only in (None, part.__name__):
            part(arguments)
