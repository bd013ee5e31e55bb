import pytest

from artfuzz.worker.programs.contract import Link
from artfuzz.worker.programs.program import Program
from artfuzz.worker.protocol.recipe import Recipe


class Bench:
    """A program's two runners, as a searching worker has them."""

    def __init__(self, spec, folder, checks=False, **recipe):
        self.program = Program(spec, Recipe(spec, **recipe))
        self.sent = []
        state = memoryview(bytearray(20)).cast("i")
        self.link = Link("target", "news", checks, state, self.sent.append, set(), set(), {})
        self.real = self.program.runner(str(folder), state)
        self.quick = self.real.hurried(self.link)

    def news(self, data):
        """The features that no earlier input of this method had."""
        self.link.hits.clear()
        self.quick(data)
        new = self.link.hits - self.link.seen
        self.link.seen.update(new)
        return new

    def said(self):
        return " ".join([*self.program.notices, *(getattr(each, "text", "") for each in self.sent)])


@pytest.fixture
def bench(project, monkeypatch):
    monkeypatch.chdir(project.path)
    made = []
    yield lambda spec, **options: made.append(Bench(spec, project.path, **options)) or made[-1]
    for each in made:
        if each.quick is not each.real:
            each.quick.stop()
