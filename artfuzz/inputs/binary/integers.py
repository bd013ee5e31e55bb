"""Integers as binary formats write them."""

from typing import Literal, NamedTuple


class Encoding(NamedTuple):
    width: int  # in bytes
    order: Literal["big", "little"]

    def read(self, data: bytes | bytearray, position: int) -> int:
        return int.from_bytes(data[position : position + self.width], self.order)

    def holds(self, number: int) -> bool:
        """Whether the number fits, with a sign or without."""
        limit = 1 << (8 * self.width)
        return -limit // 2 <= number < limit

    def written(self, number: int) -> bytes:
        """The number in two's complement, cut to the width."""
        return (number % (1 << (8 * self.width))).to_bytes(self.width, self.order)


BYTE = Encoding(1, "big")
# The widest come first, since those are the least likely to be there by chance.
ENCODINGS = (
    Encoding(8, "big"),
    Encoding(8, "little"),
    Encoding(4, "big"),
    Encoding(4, "little"),
    Encoding(3, "big"),
    Encoding(2, "big"),
    Encoding(2, "little"),
    BYTE,
)
