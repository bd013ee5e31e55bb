"""One finding as styled lines, which the terminal, the HTML page, JUnit and pytest all show."""

import linecache
import os
from collections.abc import Iterable, Iterator
from typing import NamedTuple

from artfuzz.report.styles import Line, Piece, Style, marked, printable
from artfuzz.report.wording import command, first_few, source_name
from artfuzz.triage.findings.finding import Finding
from artfuzz.worker.protocol.basics import Place
from artfuzz.worker.protocol.failures import Failure, Frame
from artfuzz.worker.results.plain import clip

# These keep a finding to about one screen. Its folder and the JSON hold the rest.
_MOST_FRAMES = 6
_MOST_EARLIER_INPUTS = 5
_MOST_TWINS = 3
_FARTHEST_CARET = 100  # Farther to the right, the terminal may wrap the line, and the caret would point at nothing.


class SideLabels(NamedTuple):
    """What to call the two sides in front of their outcomes."""

    target: str
    oracle: str


TARGET_AND_ORACLE = SideLabels("target", "oracle")


class Caveat(NamedTuple):
    """Why a finding may not be all that it seems."""

    label: str
    explanation: str


class _Step(NamedTuple):
    """The outcome of one side, or of one step in checking a property."""

    label: str
    outcome: str


def finding_lines(
    finding: Finding, *, replay: bool = True, carets: bool = False, twins: int = _MOST_TWINS
) -> list[Line]:
    """Show a finding in full. A fixed one gets a single line. The options are those of `detail_lines`."""
    if finding.fixed:
        title = Piece(f"  {clip(finding.title, 300)}  ")
        return [[Piece("fixed", Style.GOOD), title, Piece(finding.id, Style.DIM)]]
    return [title_line(finding, finding.title), *detail_lines(finding, replay=replay, carets=carets, twins=twins)]


def title_line(finding: Finding, title: str) -> Line:
    """Show the kind of a finding, this title for it, and its caveat if it has one."""
    line = [Piece(finding.kind, Style.TITLE), Piece(f"  {clip(title, 300)}")]
    if caveat := caveat_of(finding):
        line.append(Piece(f"  ({caveat.label}: {caveat.explanation})", Style.WARNING))
    return line


def detail_lines(
    finding: Finding,
    *,
    replay: bool = True,
    carets: bool = False,
    twins: int = _MOST_TWINS,
    sides: SideLabels = TARGET_AND_ORACLE,
) -> Iterator[Line]:
    """Show all that goes under a finding's title: its input, the outcomes, the stack and what to do next.

    `replay` adds the command that replays it. `carets` points at where two results differ, for output without colour.
    `twins` is how many other inputs with the same cause to show.
    """
    yield from _input_lines(finding)
    yield from _outcome_lines(_steps_of(finding.failure, sides), carets)
    if finding.difference:
        yield labelled("", Piece(clip(finding.difference, 400)))
    yield from _stack_lines(finding.failure.frames[-_MOST_FRAMES:])
    if finding.suspects:
        places = Piece(_by_file(finding.suspects))
        yield labelled("look at", places, Piece("  only failing inputs run this", Style.DIM))
    if finding.twins and twins:
        yield labelled("also", Piece(first_few([brief_input(twin.shown) for twin in finding.twins], twins)))
    if replay and finding.folder:
        script = finding.folder / "repro.py"
        if script.exists():
            yield labelled("script", Piece(str(script)))
        yield labelled("replay", Piece(command("replay", finding.folder)))


def ignored_line(finding: Finding, reason: str) -> Line:
    """Show in one line a finding that the project lives with, and why it does."""
    inputs = brief_input(finding.shown)
    if finding.twins:
        inputs += f", and {len(finding.twins)} like it"
    return [Piece(f"Ignored: {clip(finding.title, 90)}  {inputs}  ({clip(reason, 200)})", Style.DIM)]


def caveat_of(finding: Finding) -> Caveat | None:
    """Return the most serious doubt about a finding, if there is any."""
    if finding.flaky:
        return Caveat("flaky", "it did not repeat in a fresh process")
    if not finding.confirmed:
        return Caveat("not confirmed", "the run ended first")
    if not finding.shrunk:
        return Caveat("not fully shrunk", "see replay --shrink")
    return None


def brief_input(shown: str) -> str:
    """Shorten an input to fit within a line. A sequence of calls has several lines, which are joined."""
    return clip(shown.replace("\n", "; "), 40)


def labelled(label: str, *pieces: Piece) -> Line:
    """Make a line of a finding's details, with the label in a column of its own."""
    return [Piece(f"  {label:<7} ", Style.DIM), *pieces]


def _under_one_label(label: str, texts: Iterable[str], style: Style) -> Iterator[Line]:
    """Make a line for each text. Only the first shows the label."""
    for index, text in enumerate(texts):
        yield labelled(label if index == 0 else "", Piece(clip(text, 400), style))


def _input_lines(finding: Finding) -> Iterator[Line]:
    earlier = finding.earlier_shown[:_MOST_EARLIER_INPUTS]
    if left_out := len(finding.earlier_shown) - len(earlier):
        earlier.append(f"and {left_out:,} more")
    yield from _under_one_label("after", earlier, Style.VALUE)
    yield from _under_one_label("input", clip(finding.shown, 3000).split("\n"), Style.VALUE)


def _steps_of(failure: Failure, sides: SideLabels) -> list[_Step]:
    """List the outcomes to show, of which there are at least two. The last two are those that were compared."""
    steps = failure.steps or [(sides.target, failure.target), (sides.oracle, failure.oracle or "")]
    return [_Step(label, clip(outcome, 300)) for label, outcome in steps]


def _outcome_lines(steps: list[_Step], carets: bool) -> Iterator[Line]:
    *leading, got, expected = steps
    for step in leading:
        yield labelled(step.label, Piece(step.outcome))
    # A stored finding has its outcomes only as words, so the words must tell whether these are two results.
    if got.outcome.startswith("returned") and expected.outcome.startswith("returned"):
        yield from _compared_results(got, expected, carets)
        return
    yield labelled(got.label, Piece(got.outcome))
    if expected.outcome:
        yield labelled(expected.label, Piece(expected.outcome))


def _compared_results(got: _Step, expected: _Step, carets: bool) -> Iterator[Line]:
    got_line, expected_line = marked(got.outcome, expected.outcome)
    yield labelled(got.label, *got_line)
    yield labelled(expected.label, *expected_line)
    common = os.path.commonprefix([got.outcome, expected.outcome])
    if carets and got.outcome != expected.outcome and len(common) < _FARTHEST_CARET:
        yield labelled("", Piece(" " * len(printable(common)) + "^"))


def _stack_lines(frames: list[Frame]) -> Iterator[Line]:
    """Show the frames, and under them the source of the innermost."""
    if not frames:
        return
    places = [f"{source_name(frame.file)}:{frame.line} in {frame.function}" for frame in frames]
    yield from _under_one_label("stack", places, Style.DIM)
    innermost = frames[-1]
    if source := linecache.getline(innermost.file, innermost.line).strip():
        yield labelled("", Piece(f"  {clip(source, 200)}"))


def _by_file(places: list[Place]) -> str:
    """Write lines of code with each file named once, as in "a.py:3, 7; b.py:1"."""
    lines_by_file: dict[str, list[str]] = {}
    for file, line in places:
        lines_by_file.setdefault(source_name(file), []).append(str(line))
    return "; ".join(f"{file}:{', '.join(lines)}" for file, lines in lines_by_file.items())
