"""What a flag is, and the flags for the settings of a run, which several commands take.

Flags only collect text. The values are checked in `engine/settings/`, which also serves the API and pyproject.toml.
"""

from collections.abc import Collection
from typing import NamedTuple

from artfuzz.qgrams.choices import STRATEGIES, TOKENS


class Flag(NamedTuple):
    """One option on the command line."""

    name: str  # without the dashes in front
    placeholder: str | None  # what --help shows for its value; None for a switch, which takes no value
    help: str
    repeatable: bool = False

    @property
    def attribute(self) -> str:
        """Its name among the parsed arguments."""
        return self.name.replace("-", "_")


def switch(name: str, help: str) -> Flag:
    """Declare a flag that takes no value."""
    return Flag(name, None, help)


def repeatable(name: str, placeholder: str, help: str) -> Flag:
    """Declare a flag that may be given several times. Its values are collected in a list."""
    return Flag(name, placeholder, help, repeatable=True)


# By their headings in --help.
SETTING_FLAGS = {
    "what counts as a finding": [
        Flag("oracle", "SPEC", "a reference implementation; a different result is a finding"),
        Flag("against", "REV", "the oracle is the same target at a git revision, or in the release NAME==VERSION"),
        Flag("check", "SPEC", "check(input, output); raising or returning False is a finding"),
        Flag("inverse", "SPEC", "a round trip: inverse(target(x)) must equal x"),
        switch("idempotent", "target(target(x)) must equal target(x)"),
        Flag("key", "SPEC", "compare key(result) rather than the whole result"),
        repeatable("allow", "NAME", "an exception that means 'input rejected', such as ValueError"),
        switch("ignore-rejected", "compare only inputs that both sides accept"),
        Flag("tolerance", "X", "floats this close, relatively or absolutely, are equal"),
    ],
    "inputs": [
        Flag("input", "KIND", "str, bytes, args, calls or pages (default: from the annotations)"),
        repeatable("seeds", "PATH", "example inputs: a file or folder, only ever read"),
        repeatable("from-tests", "PATH", "run these pytest tests, and take seeds and missing types from their calls"),
        repeatable("vary", "NAME", "also generate this optional parameter"),
        repeatable("dict", "FILE", "a libFuzzer or AFL++ dictionary"),
        Flag("generator", "SPEC", "take candidates from generator(rng) instead of mutation"),
        Flag("max-len", "N", "the longest input (default: 4096 characters, or 40 calls)"),
        switch("surrogates", "also make lone surrogates"),
        repeatable("exclude", "METHOD", "never call this method"),
        Flag("model", "FILE", "a DOT navigation graph for the Page Objects"),
    ],
    "search": [
        Flag("strategy", "NAME", f"{', '.join(STRATEGIES)} (default: entropy)"),
        Flag("tokens", "NAME", ", ".join(TOKENS)),
        Flag("q", "N", "the length of a q-gram (default: 2)"),
        Flag(
            "candidates", "N", "candidates for each execution, W (default: follows the target's cost; 10 with --runs)"
        ),
        repeatable(
            "without",
            "PART",
            "switch off literals, text-edits, structure, binary-edits, feedback, branches, comparisons, acceptance, "
            "adaptive-w or avoidance",
        ),
        Flag("seed", "N", "with --runs and one job, the run repeats exactly"),
    ],
    "budgets and limits": [
        Flag("time", "30s", "stop after this long (default: 10s, unless --runs is given)"),
        Flag("runs", "N", "stop after this many executions; 0 runs only the seeds"),
        switch("first", "stop at the first finding"),
        Flag("timeout", "2s", "the limit for one execution (default: 1s)"),
        Flag("memory", "2G", "the limit for one worker (default: 1G)"),
    ],
    "where it runs": [
        Flag("jobs", "N", "parallel workers (default: 1)"),
        Flag("cluster", "ADDRESS", "a Dask scheduler to run on"),
        Flag("python", "PATH", "the interpreter or virtual environment for the target"),
        Flag("oracle-python", "PATH", "the same for the oracle"),
        switch("no-guard", "let the target change any file and run any command"),
        Flag("out", "DIR", "the output folder (default: .artfuzz/<target>)"),
        Flag("junit", "FILE", "also write the result as JUnit XML"),
    ],
}
ALL_SETTING_FLAGS = [flag for group in SETTING_FLAGS.values() for flag in group]


def setting_flags(*names: str) -> list[Flag]:
    """Pick flags of settings, for a command that takes only a few."""
    by_name = {flag.name: flag for flag in ALL_SETTING_FLAGS}
    return [by_name[name] for name in names]


def setting_groups(*, but: Collection[str] = ()) -> dict[str, list[Flag]]:
    """Return the flags of all the settings by their headings, but for those that a command has no use for."""
    return {heading: [flag for flag in group if flag.name not in but] for heading, group in SETTING_FLAGS.items()}
