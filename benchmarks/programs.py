"""Programs as targets: forked Python scripts against plain spawning, and AFL++ builds beside afl-fuzz.

    python benchmarks/programs.py python    # beside the first release, which only spawns
    python benchmarks/programs.py afl       # needs afl++, and apt to fetch two Debian sources

Each trial has one core to itself. Ratios are of trials of one repetition.
"""

import argparse
import json
import os
import re
import statistics
import subprocess
import sys
import tarfile
import tempfile
from pathlib import Path

from harness import ARTFUZZ, FIRST_RELEASE, artfuzz_at, on_own_cores, save, table

CACHE = Path(os.environ.get("XDG_CACHE_HOME", Path.home() / ".cache")) / "artfuzz" / "parsers"
AFL = {
    **os.environ,
    **dict.fromkeys(
        ["AFL_QUIET", "AFL_NO_UI", "AFL_NO_AFFINITY", "AFL_SKIP_CPUFREQ", "AFL_I_DONT_CARE_ABOUT_MISSING_CRASHES"], "1"
    ),
}

SCRIPTS = {
    "no imports": "import sys\nprint(len(sys.stdin.buffer.read().split()))\n",
    "json": """import json, sys
try:
    print(json.dumps(json.load(sys.stdin)))
except (ValueError, RecursionError) as error:
    sys.exit(str(error))
""",
    "argparse and csv": """import argparse, csv, sys
def main():
    parser = argparse.ArgumentParser()
    parser.add_argument("--delimiter", default=",")
    options = parser.parse_args()
    try:
        print(max(map(len, csv.reader(sys.stdin, delimiter=options.delimiter)), default=0))
    except (ValueError, csv.Error) as error:
        sys.exit(str(error))
if __name__ == "__main__":
    main()
""",
}

MAIN = """
#include <unistd.h>
#ifdef PERSISTENT
__AFL_FUZZ_INIT();
int main(void) {
    __AFL_INIT();
    unsigned char *data = __AFL_FUZZ_TESTCASE_BUF;
    while (__AFL_LOOP(10000)) parse(data, __AFL_FUZZ_TESTCASE_LEN);
    return 0;
}
#else
static unsigned char data[1 << 20];
int main(void) { return parse(data, read(0, data, sizeof data)); }
#endif
"""
YAML_VERSION = ['-DYAML_VERSION_STRING=""', *(f"-DYAML_VERSION_{part}=0" for part in ("MAJOR", "MINOR", "PATCH"))]
# By Debian source package: the files to compile, flags, a seed, and the function that takes one input.
PARSERS = {
    "cjson": (
        "cJSON.c",
        ["-I.", "-lm"],
        '{"a": [1, 2.5, "x"], "b": null}',
        """#include <stdlib.h>
#include "cJSON.h"
static int parse(const unsigned char *data, size_t size) {
    cJSON *value = cJSON_ParseWithLength((const char *)data, size);
    if (!value) return 1;
    free(cJSON_Print(value));
    cJSON_Delete(value);
    return 0;
}""",
    ),
    "libyaml": (
        "src/*.c",
        ["-Iinclude", *YAML_VERSION],
        "a: [1, 2]\nb:\n  - x\n",
        """#include <yaml.h>
static int parse(const unsigned char *data, size_t size) {
    yaml_parser_t parser;
    yaml_document_t document;
    yaml_parser_initialize(&parser);
    yaml_parser_set_input_string(&parser, data, size);
    int loaded = yaml_parser_load(&parser, &document);
    if (loaded) yaml_document_delete(&document);
    yaml_parser_delete(&parser);
    return !loaded;
}""",
    ),
}


def run(*words, cwd, env=AFL):
    done = subprocess.run(list(map(str, words)), cwd=cwd, env=env, capture_output=True, text=True, errors="replace")
    if done.returncode:
        sys.exit(f"{words[0]} failed:\n{(done.stdout + done.stderr)[-2000:]}")
    return done.stdout


def fuzz(spec, folder, *words, command=ARTFUZZ):
    command = [*command, spec, "--out=out", "--json", *words]
    done = subprocess.run(command, cwd=folder, capture_output=True, text=True)
    if not done.stdout:
        sys.exit(done.stderr[-2000:])
    return json.loads(done.stdout)


def measure_python(options):
    def rate(task):
        name, checkout, repetition = task
        with tempfile.TemporaryDirectory() as folder:
            Path(folder, "tool.py").write_text(SCRIPTS[name])
            words = f"--time={options.budget or 10}s", f"--seed={repetition}"
            result = fuzz(f"exec:{sys.executable} tool.py", folder, *words, command=commands[checkout])
        return result["executions"] / result["seconds"]

    commands = {FIRST_RELEASE: artfuzz_at(FIRST_RELEASE), "now": ARTFUZZ}
    checkouts, repetitions = list(commands), range(options.repeat)
    tasks = [(name, checkout, repetition) for name in SCRIPTS for repetition in repetitions for checkout in checkouts]
    rates = dict(zip(tasks, on_own_cores(rate, tasks), strict=True))
    rows = []
    for name in SCRIPTS:
        spawned, forked = ([rates[name, checkout, each] for each in repetitions] for checkout in checkouts)
        rows.append([name, whole(spawned), whole(forked), ratio(forked, spawned)])
    table(["Script", "Spawned, per s", "Forked, per s", "Ratio"], rows)
    save("programs-python", [[name, str(checkout), each, value] for (name, checkout, each), value in rates.items()])


def source_of(package):
    """With lists of our own, since a machine seldom has those of source packages."""
    folder = CACHE / package
    if not list(folder.glob("*.orig.tar.*")):
        (folder / "lists" / "partial").mkdir(parents=True, exist_ok=True)
        archives = run("apt-get", "indextargets", "--format", "deb-src $(REPO_URI) $(RELEASE) main", cwd=folder)
        (folder / "sources.list").write_text("\n".join(sorted({*re.findall(r".*/debian/ .*", archives)})) + "\n")
        places = {"Etc::SourceList": "sources.list", "Etc::SourceParts": "none", "State::Lists": "lists", "Cache": "."}
        apt = ["apt-get", *(f"-oDir::{name}={folder / path}" for name, path in places.items())]
        run(*apt, "update", cwd=folder)
        run(*apt, "source", "--download-only", package, cwd=folder)
    if not (folder / "source").exists():
        with tarfile.open(min(folder.glob("*.orig.tar.*"))) as archive:
            archive.extractall(folder / "source", filter="data")
    return next((folder / "source").iterdir())


def build(package, mode):
    pattern, flags, _, parse = PARSERS[package]
    source, program = source_of(package), CACHE / package / mode
    program.with_suffix(".c").write_text(parse + MAIN)
    files = [program.with_suffix(".c"), *source.glob(pattern)]
    run("afl-cc", "-O2", "-w", f"-D{mode.upper()}", "-o", program, *files, *flags, cwd=source)
    return program


def edges(program, inputs, folder):
    run("afl-showmap", "-C", "-e", "-i", inputs, "-o", "map", "--", program, cwd=folder)
    return len(Path(folder, "map").read_text().split())


def measure_afl(options):
    seconds = int(options.budget or 60)
    programs = {(name, mode): build(name, mode) for name in PARSERS for mode in ("forking", "persistent")}

    def trial(task):
        name, mode, tool, repetition = task
        program = programs[name, mode]
        with tempfile.TemporaryDirectory() as folder:
            Path(folder, "seeds").mkdir()
            Path(folder, "seeds", "seed").write_text(PARSERS[name][2])
            if tool == "artfuzz":
                result = fuzz(f"exec:{program}", folder, "--seeds=seeds", f"--time={seconds}s", f"--seed={repetition}")
                rate, corpus = result["executions"] / result["seconds"], "out/corpus"
            else:
                run("afl-fuzz", "-i", "seeds", "-o", "out", "-V", seconds, "-s", repetition, "--", program, cwd=folder)
                stats = Path(folder, "out/default/fuzzer_stats").read_text()
                rate, corpus = float(re.search(r"execs_per_sec *: (\S+)", stats)[1]), "out/default/queue"
            return rate, edges(programs[name, "forking"], corpus, folder)

    tools, repetitions = ("afl-fuzz", "artfuzz"), range(options.repeat)
    tasks = [(*key, tool, repetition) for key in programs for repetition in repetitions for tool in tools]
    results = dict(zip(tasks, on_own_cores(trial, tasks), strict=True))
    rows = []
    for key in programs:
        row = list(key)
        for measure in (0, 1):
            theirs, ours = ([results[*key, tool, each][measure] for each in repetitions] for tool in tools)
            row += [whole(theirs), whole(ours), ratio(ours, theirs)]
        rows.append(row)
    heading = ["afl-fuzz, per s", "artfuzz, per s", "Ratio", "afl-fuzz, edges", "artfuzz, edges"]
    table(["Parser", "Build", *heading, "Ratio"], rows)
    save("programs-afl", [[*task, *result] for task, result in results.items()])


def whole(values):
    return f"{statistics.median(values):,.0f}"


def ratio(ours, theirs):
    ratios = [one / other for one, other in zip(ours, theirs, strict=True)]
    return f"{statistics.median(ratios):.2f} ({min(ratios):.2f} to {max(ratios):.2f})"


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("kind", choices=("python", "afl"))
    parser.add_argument("--repeat", type=int, default=3)
    parser.add_argument("--budget", type=float, help="seconds for each trial (10 for python, 60 for afl)")
    options = parser.parse_args()
    (measure_python if options.kind == "python" else measure_afl)(options)
