"""Turn arguments into tokens for q-grams. Each form gives the tokens of its own values."""

import json
import math
from collections.abc import Sequence

from artfuzz.inputs.typed.forms.form import Form
from artfuzz.qgrams.packed import Packed, pack
from artfuzz.worker.protocol.shapes import NumberShape

_BINS = 10  # over a range with two ends
_HUGE = 1e300  # Past this, working out the bin of a float could overflow.
_EXACT_BITS = 8  # Up to this many, each bit of magnitude has a bin of its own.


def argument_tokens(form: Form, inputs: Sequence[str]) -> Packed:
    """Return the tokens of all the values in each input."""
    return pack([form.tokens(json.loads(text)) for text in inputs])


def number_bin(value: float, shape: NumberShape) -> str:
    """Return the name of the token for a number. With a token for each number, all would look equally new.

    A range is cut into equal bins. Without one, bins go by sign and magnitude.
    """
    if isinstance(value, float) and not math.isfinite(value):
        return str(value)
    low, high = shape.low, shape.high
    if low is not None and high is not None and -_HUGE < low <= value <= high < _HUGE and low < high:
        width = high - low + 1 if shape.is_whole else high - low
        return f"bin {min(_BINS - 1, int((value - low) * _BINS / width))}"
    if value == 0:
        return "zero"
    magnitude = value.bit_length() if isinstance(value, int) else math.frexp(value)[1]
    if abs(magnitude) > _EXACT_BITS:
        # Each further bin holds twice as many magnitudes. The offset and the factor keep clear of the exact bins.
        magnitude = 2 * int(math.copysign(5 + math.log2(abs(magnitude)), magnitude))
    sign = "-" if value < 0 else "+"
    return f"{sign}{magnitude}"
