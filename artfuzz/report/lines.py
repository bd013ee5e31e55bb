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

from artfuzz.triage.findings.finding import Finding, Place
from artfuzz.worker.results.plain import clip

Line = list[tuple[str, str]]  # pieces of text, each with a style: "", title, good, dim, value, mark or warning
MAX_FRAMES, MAX_EARLIER = 6, 5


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


def finding_lines(finding: Finding, replay: bool = True, carets: bool = False, twins: int = 3) -> list[Line]:
    """`carets` marks the difference where there is no colour."""
    if finding.fixed:
        return [[("fixed", "good"), (f"  {clip(finding.title, 300)}  ", ""), (finding.id, "dim")]]
    lines: list[Line] = [[(finding.kind, "title"), (f"  {clip(finding.title, 300)}", "")]]
    if caveat := caveat_of(finding):
        lines[0].append((f"  ({caveat})", "warning"))

    def field(label: str, *pieces: tuple[str, str]) -> None:
        lines.append([(f"  {label:<7} ", "dim"), *pieces])

    def listed(label: str, texts: Iterable[str], style: str) -> None:
        for number, text in enumerate(texts):
            field("" if number else label, (clip(text, 400), style))

    more = len(finding.earlier_shown) - MAX_EARLIER
    listed("after", [*finding.earlier_shown[:MAX_EARLIER], *[f"and {more:,} more"] * (more > 0)], "value")
    listed("input", clip(finding.shown, 3000).split("\n"), "value")
    failure = finding.failure
    steps = failure.steps or [("target", failure.target), ("oracle", failure.oracle or "")]
    *firsts, (our_label, got), (their_label, expected) = [(label, clip(text, 300)) for label, text in steps]
    for label, text in firsts:
        field(label, (text, ""))
    both_returned = got.startswith("returned") and expected.startswith("returned")
    ours, theirs = marked(got, expected) if both_returned else ([(got, "")], [(expected, "")])
    field(our_label, *ours)
    if expected:
        field(their_label, *theirs)
    if both_returned and carets and got != expected and len(os.path.commonprefix([got, expected])) < 100:
        field("", (" " * len(printable(os.path.commonprefix([got, expected]))) + "^", ""))
    listed("", filter(None, [finding.difference]), "")
    frames = failure.frames[-MAX_FRAMES:]
    listed("stack", (f"{source_name(file)}:{number} in {function}" for file, number, function in frames), "dim")
    if frames and (source := linecache.getline(*frames[-1][:2]).strip()):
        field("", (f"  {clip(source, 200)}", ""))
    if finding.suspects:
        field("look at", (_places(finding.suspects), ""), ("  only failing inputs run this", "dim"))
    if finding.twins and twins:
        shown = [clip(twin.shown.replace("\n", "; "), 40) for twin in finding.twins[:twins]]
        more = len(finding.twins) - twins
        field("also", (", ".join(shown) + f" and {more} more" * (more > 0), ""))
    if replay and finding.folder:
        if (finding.folder / "repro.py").exists():
            field("script", (str(finding.folder / "repro.py"), ""))
        field("replay", (command("replay", finding.folder), ""))
    return lines


def caveat_of(finding: Finding) -> str:
    if finding.flaky:
        return "flaky: it did not repeat in a fresh process"
    if not finding.confirmed:
        return "not confirmed: the run ended first"
    return "" if finding.shrunk else "not fully shrunk: see replay --shrink"


def _places(places: list[Place]) -> str:
    files: dict[str, list[str]] = {}
    for file, line in places:
        files.setdefault(source_name(file), []).append(str(line))
    return "; ".join(f"{file}:{', '.join(numbers)}" for file, numbers in files.items())
