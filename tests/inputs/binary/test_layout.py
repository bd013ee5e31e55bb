import binascii
import random
import struct
import zlib

import pytest

from artfuzz.inputs.binary.checksums import internet
from artfuzz.inputs.binary.integers import ENCODINGS
from artfuzz.inputs.binary.layout import Layout, Splice, splice_between


class Trusting(random.Random):
    """It follows every size that is part of a chain, and no other."""

    def random(self):
        return 0.5


def with_crc(data):
    return data + struct.pack(">I", zlib.crc32(data))


# Each writes a list of payloads.
FORMATS = {
    "tag and byte": lambda parts: b"".join(b"\xa1" + bytes([len(each)]) + each for each in parts),
    "16 bits, big": lambda parts: b"MAGIC" + b"".join(struct.pack(">H", len(each)) + each for each in parts),
    "tag and 32 bits, little": lambda parts: b"".join(b"data" + struct.pack("<I", len(each)) + each for each in parts),
    "counts itself": lambda parts: b"".join(struct.pack(">I", len(each) + 8) + b"atom" + each for each in parts),
    "CRC in each": lambda parts: b"".join(struct.pack(">I", len(each)) + with_crc(b"teXt" + each) for each in parts),
    "nested": lambda parts: b"RIFF" + struct.pack("<I", len(body := FORMATS["tag and byte"](parts))) + body,
}
CHECKSUMS = {
    "CRC-32 behind": with_crc,
    "CRC-32 in front": lambda data: b"HD" + struct.pack("<I", zlib.crc32(data)) + data,
    "Adler-32": lambda data: data + struct.pack(">I", zlib.adler32(data)),
    "CRC-16": lambda data: data + struct.pack(">H", binascii.crc_hqx(data, 0xFFFF)),
    "sum": lambda data: data + struct.pack("<H", sum(data)),
    "ICMP": lambda data: b"\xf8\xf0" + struct.pack(">H", internet(b"\xf8\xf0" + data)) + data,
}


def payload(rng):
    return bytes(rng.choices(range(128, 256), k=rng.randint(6, 20)))  # No byte of it could be a size.


@pytest.mark.parametrize("name", FORMATS)
def test_sizes_follow_an_insertion_or_a_cut(name):
    write, rng, right = FORMATS[name], random.Random(0), 0
    for _ in range(50):
        parts = [payload(rng) for _ in range(3)]
        data, number = write(parts), rng.randrange(3)
        inner = Splice(2, rng.randint(2, 5), payload(rng)[: rng.randint(0, 6)])
        offset = data.index(parts[number])
        parts[number] = inner.applied_to(parts[number])
        splice = Splice(inner.start + offset, inner.end + offset, inner.new)
        right += Layout(data).repaired(data, splice, Trusting()) == write(parts)
    assert right >= 43  # Now and then a chain comes out even by chance, or the last byte passes for a checksum.


@pytest.mark.parametrize("name", CHECKSUMS)
def test_a_checksum_is_computed_again(name):
    write, rng = CHECKSUMS[name], random.Random(0)
    for _ in range(20):
        body = payload(rng)
        data, inner = write(body), Splice(4, 5, payload(rng)[: rng.randint(0, 4)])
        offset = data.index(body)
        splice = Splice(inner.start + offset, inner.end + offset, inner.new)
        assert Layout(data).repaired(data, splice, Trusting()) == write(inner.applied_to(body))


def test_an_offset_follows_what_it_points_at():
    data = struct.pack(">I", 14) + b"\xee" * 10 + b"\xdd" * 9
    layout, rng = Layout(data), random.Random(0)
    repairs = {layout.repaired(data, Splice(6, 6, b"\xee\xee"), rng) for _ in range(30)}
    assert struct.pack(">I", 16) + b"\xee" * 12 + b"\xdd" * 9 in repairs


def test_any_bytes_have_a_layout_that_any_splice_keeps_the_length_of():
    rng = random.Random(0)
    for _ in range(400):
        before, after = (bytes(rng.choices([0, 0, 1, 2, 4, 9, 255], k=rng.randrange(40))) for _ in range(2))
        splice = splice_between(before, after)
        assert splice.applied_to(before) == after
        assert len(Layout(before).repaired(before, splice, rng)) == len(after)


def test_integers_are_read_as_they_were_written():
    for encoding in ENCODINGS:
        for number in (0, 1, 127, 256**encoding.width - 1):
            assert encoding.holds(number) and encoding.read(b"x" + encoding.written(number), 1) == number
        assert not encoding.holds(256**encoding.width) and encoding.written(-1) == b"\xff" * encoding.width


def test_a_bug_behind_sizes_and_checksums_is_found(project):
    source = """
        import struct, zlib
        def f(data: bytes):
            while data:
                size = int.from_bytes(data[:4], "big")
                body, crc, data = data[4 : 8 + size], data[8 + size : 12 + size], data[12 + size :]
                if size < 8 or struct.pack(">I", zlib.crc32(body)) != crc:
                    raise ValueError
                assert size < 24
    """
    project.write("t.py", source)
    words = ["t.py:f", "--allow=ValueError", project.seeds(FORMATS["CRC in each"]([b"\0\1\2\3text", b"\0\0\0\0more"]))]
    project.fuzz(*words, "--without=binary-edits", runs=3000, status=0)
    project.fuzz(*words, "--first", runs=3000, status=1)
