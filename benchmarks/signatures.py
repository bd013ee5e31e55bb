"""The planted bugs of targets/signatures.py: artfuzz beside Hypothesis's from_type, each to a shrunk example.

python benchmarks/signatures.py [--repeat 5] [--budget 10]
"""

import argparse
import inspect
import math
import subprocess
import sys
import tempfile
import time
import typing
from itertools import product

from harness import ARTFUZZ, ROOT, geometric_mean, on_own_cores, save, table

NAMES = ["from_path", "from_text_file", "from_binary_file", "from_json", "from_set", "from_money"]
NAMES += ["from_records", "from_tree", "Reader.count"]
TOOLS = ("artfuzz", "hypothesis")


def with_hypothesis(name: str, seed: int) -> None:
    """Prints FOUND for the planted assertion. Any other end, such as a type that it cannot make, is a miss."""
    import hypothesis
    from hypothesis import strategies

    sys.path.insert(0, str(ROOT / "targets"))
    import signatures as targets

    owner, _, attribute = name.rpartition(".")
    function = getattr(getattr(targets, owner) if owner else targets, attribute)
    types = typing.get_type_hints(function, include_extras=True) | {"self": getattr(targets, owner, None)}
    arguments = {each: strategies.from_type(types[each]) for each in inspect.signature(function).parameters}

    @hypothesis.seed(seed)
    @hypothesis.settings(
        max_examples=10**9,
        deadline=None,
        database=None,
        phases=[hypothesis.Phase.generate, hypothesis.Phase.shrink],
        report_multiple_bugs=False,
        suppress_health_check=list(hypothesis.HealthCheck),
    )
    @hypothesis.given(strategies.fixed_dictionaries(arguments))
    def test(given: dict[str, object]) -> None:
        function(**given)

    try:
        test()
    except AssertionError:
        print("FOUND")


def attempt(name: str, tool: str, seed: int, budget: float) -> float:
    """Seconds from the start of the command to its end, or infinity for a miss."""
    ours = [*ARTFUZZ, f"{ROOT}/targets/signatures.py:{name}", "--first", f"--seed={seed}", f"--time={budget}"]
    command = ours if tool == "artfuzz" else [sys.executable, "-B", __file__, "--peer", name, str(seed)]
    with tempfile.TemporaryDirectory() as folder:
        began = time.monotonic()
        try:
            said = subprocess.run(command, cwd=folder, capture_output=True, text=True, timeout=budget).stdout
        except subprocess.TimeoutExpired:
            return math.inf
        return time.monotonic() - began if "AssertionError" in said or "FOUND" in said else math.inf


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--repeat", type=int, default=5)
    parser.add_argument("--budget", type=float, default=10)
    parser.add_argument("--peer", nargs=2, help=argparse.SUPPRESS)
    options = parser.parse_args()
    if options.peer:
        return with_hypothesis(options.peer[0], int(options.peer[1]))
    seeds = range(1, options.repeat + 1)
    tasks = list(product(NAMES, TOOLS, seeds))
    seconds = dict(zip(tasks, on_own_cores(lambda task: attempt(*task, options.budget), tasks), strict=True))

    def cell(name: str, tool: str) -> str:
        hits = [each for seed in seeds if (each := seconds[name, tool, seed]) < math.inf]
        return f"{len(hits)} of {len(seeds)}" + (f", {geometric_mean(hits):.2f} s" if hits else "")

    table(["Function", *TOOLS], [[name, *(cell(name, tool) for tool in TOOLS)] for name in NAMES], is_detail=True)
    pairs = [[seconds[name, tool, seed] for tool in TOOLS] for name in NAMES for seed in seeds]
    ratios = [ours / theirs for ours, theirs in pairs if ours + theirs < math.inf]
    found = [sum(each < math.inf for each in column) for column in zip(*pairs, strict=True)]
    heading = ["Runs", "Found by artfuzz", "By Hypothesis", "Ratio of seconds, where both found it"]
    table(heading, [[len(pairs), *found, f"{geometric_mean(ratios):.2f}"]])
    save("signatures", [[*task, str(each)] for task, each in seconds.items()])


if __name__ == "__main__":
    main()
