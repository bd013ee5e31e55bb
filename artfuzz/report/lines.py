"""Findings as styled lines, which the terminal, the HTML page and pytest all show."""

import difflib
import linecache
import os
import re
import shlex
import shutil
import sys
from collections.abc import Iterable
from pathlib import Path

from artfuzz.campaign.result import Result
from artfuzz.findings.finding import Finding
from artfuzz.worker.results.plain import clip

Line = list[tuple[str, str]]  # pieces of text, each with a style: "", title, good, dim, value, mark or warning
MAX_FRAMES = 6


def printable(text: str) -> str:
    """Fuzzed text must not move the cursor, recolour the screen or reverse what follows it."""
    return text if text.isprintable() else "".join(c if c.isprintable() else ascii(c)[1:-1] for c in text)


def plain_text(lines: Iterable[Line]) -> str:
    return "\n".join("".join(printable(text) for text, _ in line) for line in lines)


def counted(number: int, noun: str) -> str:
    return f"{number:,} {noun}{'s' * (number != 1)}"


def per_second(rate: float) -> str:
    return f"{rate:,.{0 if rate >= 10 else 1}f}/s"


def command(*words: str | Path) -> str:
    """An artfuzz command that works when pasted, even if artfuzz is not on PATH."""
    script = os.path.join(os.path.dirname(sys.executable), "artfuzz")
    found = shutil.which("artfuzz")
    if found and os.path.exists(script) and os.path.samefile(found, script):
        start = ["artfuzz"]
    else:
        start = [short_path(script)] if os.path.exists(script) else [sys.executable, "-m", "artfuzz"]
    return shlex.join(
        [*start, *(f"./{word}" if str(word)[0] == "-" and isinstance(word, Path) else str(word) for word in words)]
    )


def short_path(file: str) -> str:
    return file.removeprefix(os.getcwd() + os.sep)


def source_name(file: str) -> str:
    """Installed files go by their import path."""
    return re.sub(r".*/(site-packages|lib/python3\.\d+)/", "", short_path(file))


def marked(first: str, second: str) -> tuple[Line, Line]:
    """Both texts, with the parts in which they differ marked."""
    matcher = difflib.SequenceMatcher(None, first, second, autojunk=False)
    ours: Line = []
    theirs: Line = []
    for tag, a, b, c, d in matcher.get_opcodes():
        ours.append((first[a:b], "" if tag == "equal" else "mark"))
        theirs.append((second[c:d], "" if tag == "equal" else "mark"))
    return ours, theirs


def finding_lines(finding: Finding, replay: bool = True, carets: bool = False) -> list[Line]:
    """`carets` marks the difference where there is no colour."""
    if finding.fixed:
        return [[("fixed", "good"), (f"  {finding.title}  ", ""), (finding.id, "dim")]]
    lines: list[Line] = [[(finding.kind, "title"), (f"  {finding.title}", "")]]
    if finding.flaky:
        lines[0].append(("  (flaky: it did not repeat in a fresh process)", "warning"))

    def field(label: str, *pieces: tuple[str, str]) -> None:
        lines.append([(f"  {label:<7} ", "dim"), *pieces])

    for number, line in enumerate(clip(finding.shown, 3000).split("\n")):
        field("" if number else "input", (clip(line, 400), "value"))
    got, expected = clip(finding.failure["target"], 300), clip(finding.failure["oracle"] or "", 300)
    both_returned = got.startswith("returned") and expected.startswith("returned")
    ours, theirs = marked(got, expected) if both_returned else ([(got, "")], [(expected, "")])
    field("target", *ours)
    if expected:
        field("oracle", *theirs)
    if both_returned and carets and got != expected and len(os.path.commonprefix([got, expected])) < 100:
        field("", (" " * len(printable(os.path.commonprefix([got, expected]))) + "^", ""))
    if finding.difference:
        field("", (finding.difference, ""))
    for number, (file, line_number, function) in enumerate(finding.failure["frames"][-MAX_FRAMES:]):
        field("" if number else "stack", (f"{source_name(file)}:{line_number} in {function}", "dim"))
    if finding.failure["frames"]:
        source = linecache.getline(*finding.failure["frames"][-1][:2]).strip()
        if source:
            field("", (f"  {clip(source, 200)}", ""))
    if replay and finding.folder:
        if (finding.folder / "repro.py").exists():
            field("script", (str(finding.folder / "repro.py"), ""))
        field("replay", (command("replay", finding.folder), ""))
    return lines


def summary_lines(result: Result) -> list[Line]:
    rate = result.executions / max(result.seconds, 1e-9)
    outcome = (counted(len(result.findings), "finding"), "title") if result.findings else ("No findings", "good")
    effort = f" in {counted(result.executions, 'execution')} and {result.seconds:.1f} s ({per_second(rate)})"
    lines: list[Line] = [[outcome, (effort + (", interrupted" if result.interrupted else ""), "")]]
    for finding in result.findings:
        lines.append([(f"  {finding.count:>7,}× ", "dim"), (f"{finding.kind:<9} {finding.title}", "")])
        if finding.folder is None:  # the disk is full, so this is all that is left of it
            lines.append([(f"{'':11}not saved; its input is {finding.shown}", "warning")])
    if result.fixed:
        lines.append([(f"{counted(len(result.fixed), 'earlier finding')} fixed", "good")])
    if result.graph:
        edges, graph = result.graph["edges"], result.graph
        reachable = sum(edge["reachable"] for edge in edges)
        coverage = f"Covered {result.coverage} of {reachable} edges ({graph['coverage']:.1%})"
        others = f"; {len(edges) - reachable} more cannot be reached" if reachable < len(edges) else ""
        lines.append([(f"{coverage}, AUC {graph['auc']:.3f}, AUC at 20 % {graph['auc_20']:.3f}{others}", "")])
    lines.append([(f"Seed {result.seed}. Output is in {result.out}", "dim")])
    return lines
