import os
import random
import shutil
import subprocess
import sys
from pathlib import Path

import pytest
from support import eventually

from artfuzz.worker.feedback.features import base_for
from artfuzz.worker.programs.afl import edges
from artfuzz.worker.results.outcomes import DIED, REFUSED, RETURNED

pytestmark = pytest.mark.skipif(sys.platform != "linux" or not shutil.which("afl-cc"), reason="needs AFL++")

PARSER = r"""
#include <stdio.h>
#include <stdlib.h>
#include <unistd.h>
static int parse(const unsigned char *text, int size) {
    int words = 0;
    for (int at = 0; at < size; at++)
        if (text[at] == ' ') words++;
    if (size == 1 && text[0] == '!') abort();
    if (size == 4 && text[0] == 'h' && text[3] == 'g') pause();
    printf("%d\n", words + (size > 1 && text[0] == '#'));
    return size && text[0] == '?';
}
#if defined DRIVER
int LLVMFuzzerTestOneInput(const unsigned char *text, size_t size) { parse(text, size); return 0; }
#elif defined PERSISTENT
__AFL_FUZZ_INIT();
int main(void) {
    int status = 0;
    __AFL_INIT();
    unsigned char *text = __AFL_FUZZ_TESTCASE_BUF;
    while (__AFL_LOOP(5)) status = parse(text, __AFL_FUZZ_TESTCASE_LEN);
    return status;
}
#else
int main(int argc, char **argv) {
    unsigned char text[999];
    return parse(text, fread(text, 1, sizeof text, argc > 1 ? fopen(argv[1], "r") : stdin));
}
#endif
"""
FLAGS = {"plain": [], "persistent": ["-DPERSISTENT"], "driver": ["-DDRIVER", "-fsanitize=fuzzer"]}


@pytest.fixture(scope="session")
def built(tmp_path_factory):
    folder = tmp_path_factory.mktemp("built")
    (folder / "parser.c").write_text(PARSER)

    def build(name):
        words = ["afl-cc", *FLAGS[name], "parser.c"] if name in FLAGS else ["cc", Path(__file__).with_name("server.c")]
        if not (folder / name).exists():
            environment = {**os.environ, "AFL_DONT_OPTIMIZE": "1"}
            subprocess.run([*words, "-w", "-o", name], cwd=folder, env=environment, check=True, capture_output=True)
        return f"exec:{folder / name}"

    return build


@pytest.mark.parametrize(("name", "arguments"), [("plain", ""), ("plain", "@@"), ("persistent", ""), ("driver", "")])
def test_edges_and_their_counts_are_news(bench, built, name, arguments):
    runs = bench(f"{built(name)} {arguments}", checks=True)
    for _ in range(12):  # a persistent child's first and last runs have edges of their own
        runs.news(b"aaaaaaaa")
    assert not runs.news(b"bbbbbbbbb") and runs.news(b"bbbbbbbb ") and runs.news(b"b" * 40)
    assert runs.quick(b"!").signature == runs.real(b"!").signature == ("SIGABRT", "")
    assert runs.quick(b"").status == RETURNED and not runs.said()


def test_a_persistent_build_gives_its_results_when_they_are_compared(bench, built):
    runs = bench(built("persistent"), oracle="ref.py:count")
    assert runs.quick(b"a b").value == b"1\n" and runs.quick(b"?").status == REFUSED and runs.quick(b"!").status == DIED
    assert runs.news(b"aaaaaaaa") and not runs.news(b"bbbbbbbb") and not runs.said()


def test_a_c_program_against_a_python_reference(project, built):
    project.write("ref.py", "def count(text: bytes): return text.count(b' ')")
    words = "--oracle=ref.py:count", "--ignore-rejected", project.seeds("a b", "# a", "!")
    run = project.fuzz(built("plain"), *words, runs=200)
    found = {each["kind"]: data for each, data in zip(run["findings"], project.inputs(run), strict=True)}
    assert found["crash"] == b"!" and found["mismatch"][:1] == b"#" and len(found["mismatch"]) == 2
    assert run["coverage"] > 5


def test_the_new_handshake(bench, built):
    runs = bench(f"{built('server')} well")
    assert runs.program.inspection.literals[0] == [b"key", b"word"]
    assert runs.news(b"four") and not runs.news(b"seven..") and runs.news(b"eight...")
    assert runs.quick(b"shared").value == b"shared" and runs.quick(b"!").status == REFUSED and not runs.said()


@pytest.mark.parametrize(
    ("fault", "words"),
    [
        ("silent", "ended with status 7"),
        ("nonsense", "unknown word 0x12345678"),
        ("error", "map is too large"),
        ("huge", "1,073,741,824 bytes"),
        ("dies", "died of SIGABRT"),
        ("pid", "0xffffffff for a process id"),
    ],
)
def test_a_broken_server_is_named_and_done_without(bench, built, fault, words):
    runs = bench(f"{built('server')} {fault}")
    assert [runs.quick(b"echo").value for _ in range(6)] == [b"echo"] * 6
    assert runs.said().count(words) == 1


def test_nothing_is_left_when_artfuzz_is_killed_in_a_hang(project, built):
    def segments(pids):
        rows = [line.split() for line in Path("/proc/sysvipc/shm").read_text().splitlines()[1:]]
        return [row for row in rows if int(row[4]) in pids]

    with project.start("artfuzz", built("persistent"), project.seeds("hang"), "--timeout=100s", "--time=100s") as run:
        eventually(lambda: sum(each.name() == "persistent" for each in project.processes()) == 2)
        pids = {each.pid for each in project.processes()}
        assert segments(pids)
        run.kill()
    eventually(lambda: not project.processes() and not segments(pids))


def test_both_ways_of_reading_a_map_agree(monkeypatch):
    rng, counts, seen = random.Random(1), memoryview(bytearray(300)), set()
    base = base_for(b"program")
    plain = edges.EdgeMap(counts, base, seen, counts_hits=True)
    monkeypatch.setattr(edges, "_LARGE", 0)
    with_numpy = edges.EdgeMap(counts, base, seen, counts_hits=True)
    buckets = set()
    for _ in range(500):
        edge, count = rng.choice([0, 7, 299]), rng.choice([rng.randrange(1, 9), rng.randrange(1, 256)])
        taken = []
        for reader in (plain, with_numpy):
            counts[edge] = count
            taken.append(reader.take())
            assert not any(counts)
        bucket = edge, count if count < 4 else 32 if 32 <= count < 128 else 1 << count.bit_length() - 1
        assert taken[0] == taken[1] and bool(taken[0]) == (bucket not in buckets)
        buckets.add(bucket)
        seen |= taken[0]
