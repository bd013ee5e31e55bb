"""Triangle classification, and a mutant that takes some flat triangles for real ones.

artfuzz targets/triangle.py:mutant --oracle targets/triangle.py:classify
"""

from typing import Annotated

from annotated_types import Interval

Side = Annotated[int, Interval(ge=0, le=1000)]


def classify(a: Side, b: Side, c: Side) -> str:
    if a + b <= c or a + c <= b or b + c <= a:
        return "invalid"
    if a == b == c:
        return "equilateral"
    if len({a, b, c}) == 2:
        return "isosceles"
    return "scalene"


def mutant(a: Side, b: Side, c: Side) -> str:
    if a == b > 0 and a + b == c:
        return "isosceles"
    return classify(a, b, c)
