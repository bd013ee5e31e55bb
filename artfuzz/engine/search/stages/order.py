"""Which stages a search has, and in what order they are asked."""

from artfuzz.engine.search.stages.editing import Editing
from artfuzz.engine.search.stages.stage import Materials, Stage
from artfuzz.engine.search.stages.tracing import Tracing
from artfuzz.engine.settings.settings import Part


def make_stages(materials: Materials) -> list[Stage]:
    settings = materials.settings
    stages: list[Stage] = []
    if materials.chooser.mutates and settings.uses(Part.BRANCHES) and settings.uses(Part.COMPARISONS):
        stages.append(Tracing(materials))
    stages.append(Editing(materials))  # It always has a batch, so it comes last and gets the time that is left.
    return stages
