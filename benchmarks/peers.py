"""Run Atheris or Hypothesis on one real-bug case, or judge inputs for it.

    peers.py atheris CASE CORPUS SEED SECONDS [FLAG...]
    peers.py hypothesis CASE SEED
    peers.py judge CASE            reads paths, and answers 1 for each that shows the bug

A peer goes on past other failures. At the known bug it prints its executions and the clock, and exits.
"""

import os
import resource
import sys
import time
from collections.abc import Callable
from pathlib import Path

sys.path.insert(0, str(Path(__file__).resolve().parent.parent / "targets" / "realbugs"))
from realbugs import describe, judge_for

JUDGE_MEMORY = 2 << 30


def stop_at_bug(judge: Callable[[bytes], bool]) -> Callable[[bytes], None]:
    executions = 0

    def test_one_input(data: bytes) -> None:
        nonlocal executions
        executions += 1
        if judge(data):
            os.write(1, f"\nFOUND {executions} {time.monotonic()}\n".encode())
            os._exit(0)

    return test_one_input


def run_atheris(case: Path, corpus: str, seed: str, seconds: str, *flags: str) -> None:
    import atheris

    with atheris.instrument_imports():
        judge = judge_for(case)
    atheris.Setup([sys.argv[0], corpus, f"-seed={seed}", f"-max_total_time={seconds}", *flags], stop_at_bug(judge))
    atheris.Fuzz()


def run_hypothesis(case: Path, seed: str) -> None:
    import hypothesis
    from hypothesis import strategies

    test_one_input = stop_at_bug(judge_for(case))
    inputs = strategies.binary() if describe(case)["input"] == "bytes" else strategies.text().map(str.encode)

    @hypothesis.seed(int(seed))
    @hypothesis.settings(
        max_examples=10**9, deadline=None, database=None, suppress_health_check=list(hypothesis.HealthCheck)
    )
    @hypothesis.given(inputs)
    def test(data: bytes) -> None:
        test_one_input(data)

    test()


def run_judge(case: Path) -> None:
    judge = judge_for(case)
    print("ready", flush=True)
    for line in sys.stdin:
        print(int(judge_in_a_fork(judge, Path(line.rstrip("\n")).read_bytes())), flush=True)


def judge_in_a_fork(judge: Callable[[bytes], bool], data: bytes) -> bool:
    """The input of some other finding may crash the process that runs it, or take all the memory."""
    child = os.fork()
    if child == 0:
        shows_bug = False
        try:
            os.dup2(2, 1)  # What the target prints is no answer.
            resource.setrlimit(resource.RLIMIT_DATA, (JUDGE_MEMORY, JUDGE_MEMORY))
            shows_bug = judge(data)
        finally:
            os._exit(0 if shows_bug else 1)
    return os.waitpid(child, 0)[1] == 0


if __name__ == "__main__":
    verb, case, *rest = sys.argv[1:]
    {"atheris": run_atheris, "hypothesis": run_hypothesis, "judge": run_judge}[verb](Path(case), *rest)
