"""Measure one commit, and write its figures into docs/benchmarks.md.

    python benchmarks/page.py --graphs GRAPHS    every benchmark, which takes about five hours on two cores
    python benchmarks/page.py --trial            a little of each, for half an hour, written to benchmarks/out/

The page names its own commands. Each block between a line `<!-- bugs.py --repeat 2 -->` and the next `<!-- end -->` is
replaced by what that command prints. All else on the page is written by hand, and holds no measured figure.
What each command printed is kept by commit, so a run that is interrupted goes on where it stopped.
"""

import argparse
import hashlib
import os
import platform
import re
import shlex
import subprocess
import sys
from importlib.metadata import version
from pathlib import Path

from harness import OUT, ROOT

PAGE = ROOT / "docs" / "benchmarks.md"
BLOCK = re.compile(r"^<!-- (?P<command>(?!end ).+) -->\n(?s:.*?)^<!-- end -->$", re.MULTILINE)
MACHINE = "machine"  # the one block that names no script
PEERS = {"atheris": "Atheris", "hypothesis": "Hypothesis", "mutmut": "mutmut"}

# What --trial adds to each script's command. A later flag overrides an earlier one.
TRIAL_FLAGS = {
    "bugs.py": "--cases pathspec_lone_bang --budget 2",
    "causes.py": "--cases dotenv_backslash --budget 2 --repeat 1",
    "changes.py": "mdurl --budget 3",
    "corpora.py": "--budget 3 --repeat 1 --count 20",
    "guard.py": "--budget 1",
    "mutation.py": "--runs 20 --repeat 2",
    "paper.py": "--scale 0.001",
    "programs.py": "--budget 1 --repeat 1",
    "scan.py": "pathspec_lone_bang --budget 5",
    "search.py": "--cases umsgpack --repeat 1",
    "signatures.py": "--repeat 1 --budget 2",
    "speed.py": "--repeat 1",
    "web.py": "--runs 3 --repeat 2",
}
TRIAL_LONG_RUN = 200_000


def git(*words: str) -> str:
    return subprocess.run(["git", *words], cwd=ROOT, capture_output=True, text=True, check=True).stdout.strip()


def describe_machine(commit: str) -> str:
    """Say where and on what the figures were measured."""
    model = re.search(r"model name\s*: (.+)", Path("/proc/cpuinfo").read_text())
    processor = model[1] if model else platform.machine()
    peers = ", ".join(f"{name} {version(package)}" for package, name in PEERS.items())
    return (
        f"All figures are of commit {commit}, on {len(os.sched_getaffinity(0))} cores ({processor}),\n"
        f"with Python {platform.python_version()}, {peers}."
    )


def words_of(command: str, options: argparse.Namespace) -> list[str]:
    """Turn a command on the page into the script and its arguments."""
    words = [str(options.graphs) if word == "GRAPHS" else word for word in shlex.split(command)]
    if options.trial:
        words = [str(OUT) if word == "docs" else word for word in words]  # so that no plot is replaced
        words += TRIAL_FLAGS[words[0]].split()
        if "--long" in words:
            words += ["--long", str(TRIAL_LONG_RUN)]
    return words


def output_of(words: list[str], folder: Path) -> str:
    """Run a benchmark, unless `folder` has what it printed."""
    kept = folder / f"{Path(words[0]).stem}-{hashlib.sha1(shlex.join(words).encode()).hexdigest()[:8]}.md"
    if not kept.exists():
        print(f"Running {shlex.join(words)}", file=sys.stderr, flush=True)
        script = ROOT / "benchmarks" / words[0]
        done = subprocess.run([sys.executable, script, *words[1:]], cwd=ROOT, stdout=subprocess.PIPE, text=True)
        if done.returncode:
            sys.exit(f"{shlex.join(words)} failed, so the page is unchanged. Run this again to go on from there.")
        kept.write_text(done.stdout)
    return kept.read_text().strip()


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("--graphs", type=Path, help="a folder with the paper's six navigation graphs, as DOT files")
    parser.add_argument("--trial", action="store_true", help="only see that every benchmark still runs")
    options = parser.parse_args()
    if not options.trial and git("status", "--porcelain", "--", "artfuzz", "benchmarks", "targets", "corpus"):
        parser.error("commit your changes first, since the page names the commit that it measured")
    if not options.trial and options.graphs is None:
        parser.error("name the folder of navigation graphs with --graphs; docs/benchmarks.md says where they are")

    commit = git("rev-parse", "--short", "HEAD")
    folder = OUT / (f"trial-{commit}" if options.trial else f"page-{commit}")
    folder.mkdir(parents=True, exist_ok=True)

    def filled(block: re.Match[str]) -> str:
        command = block["command"]
        if command == MACHINE:
            content = describe_machine(commit)
        elif "GRAPHS" in command and options.graphs is None:
            content = "Not measured."
        else:
            content = f"`{command}`\n\n{output_of(words_of(command, options), folder)}"
        return f"<!-- {command} -->\n{content}\n<!-- end -->"

    destination = OUT / PAGE.name if options.trial else PAGE
    destination.write_text(BLOCK.sub(filled, PAGE.read_text()))
    print(f"Wrote {destination}. Check that the sentences beside the tables, and the README's figures, still hold.")


if __name__ == "__main__":
    main()
