"""The paper's web experiment: on Django's admin in Chromium, or on a folder of DOT navigation graphs.

python benchmarks/web.py [--runs 20] [--repeat 5]
python benchmarks/web.py FOLDER [--runs 30] [--repeat 30]
"""

import argparse
import statistics
import sys
import tempfile
from pathlib import Path

from harness import ROOT, artfuzz_json, save, table

STRATEGIES = ["random", "distance", "entropy:calls", "entropy:names"]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("graphs", type=Path, nargs="?")
    parser.add_argument("--runs", type=int, default=20)
    parser.add_argument("--repeat", type=int, default=5)
    parser.add_argument("--jobs", type=int, default=1)
    options = parser.parse_args()
    django = {"Django admin": f"{ROOT}/targets/django_admin/pages.py:Home"}
    targets = {path.stem: path for path in sorted(options.graphs.glob("*.dot"))} if options.graphs else django
    figures: dict[str, dict[str, list[float]]] = {}
    for name, target in targets.items():
        with tempfile.TemporaryDirectory() as out:
            flags = [f"--{key}={getattr(options, key)}" for key in ("runs", "repeat", "jobs")]
            document = artfuzz_json(
                "compare", target, f"--strategies={','.join(STRATEGIES)}", *flags, "--seed=1", f"--out={out}"
            )
        print(name, *document["verdict"], sep="\n  ", file=sys.stderr)
        figures[name] = {}
        for label, summary in document["strategies"].items():
            mean = {key: value["mean"] for key, value in summary.items() if isinstance(value, dict) and "mean" in value}
            shares = [
                100 * mean[key] / document["coverage_total"] for key in ("coverage", "coverage_auc", "coverage_auc_20")
            ]
            selecting = 100 * mean["selection_seconds"] / (mean["selection_seconds"] + mean["execution_seconds"])
            figures[name][label] = [*shares, mean["unique_targets"], mean["length"], selecting]
    if len(figures) > 1:
        figures["Mean of the graphs"] = {
            label: [*map(statistics.mean, zip(*(each[label] for each in figures.values()), strict=True))]
            for label in STRATEGIES
        }
    rows = [
        [name, f"`{label}`", *(f"{value:.1f}" for value in values)]
        for name, group in figures.items()
        for label, values in group.items()
    ]
    measures = ["Coverage, %", "AUC, %", "AUC at 20 %", "Unique targets", "Length", "Selecting, % of time"]
    heading = ["Subject", "Strategy", *measures]
    of_each_graph, summary = rows[: -len(STRATEGIES)], rows[-len(STRATEGIES) :]
    table(heading, of_each_graph, is_detail=True)
    table(heading, summary)
    save("graphs" if options.graphs else "web", figures)


if __name__ == "__main__":
    main()
