"""Measure the chosen topics and print a Markdown table. Exits 1 if a full run misses a target."""

import argparse
import importlib
import os
import pkgutil
import platform
import sys
from importlib.metadata import version
from pathlib import Path

from .harness import Skipped

TOPICS = {
    module.name.rpartition(".")[2]: module.name
    for module in pkgutil.walk_packages([str(Path(__file__).parent)], f"{__package__}.")
    if not module.ispkg and not module.name.endswith(("__main__", "harness"))
}


def main():
    parser = argparse.ArgumentParser(prog="python -m benchmarks", description=__doc__)
    parser.add_argument("topics", nargs="*", help=f"any of {', '.join(TOPICS)} (default: all)")
    parser.add_argument("--scale", type=float, default=1.0, help="multiply input sizes, for trials")
    options = parser.parse_args()
    if unknown := set(options.topics) - set(TOPICS):
        parser.error(f"no topic {', '.join(sorted(unknown))}; choose from {', '.join(TOPICS)}")
    if not options.scale > 0:
        parser.error("--scale must be above zero")
    full_size = options.scale == 1

    libraries = ", ".join(f"{name} {version(name)}" for name in ("numpy", "numba", "shapely"))
    print(f"{platform.machine()}, {os.cpu_count()} cores, Python {platform.python_version()}")
    print(f"{libraries}\n")
    print("| Work | Ours | Beside | Result | Target | Met |\n|---|---|---|---|---|---|")
    missed = False
    for topic in options.topics or TOPICS:
        try:
            for row in importlib.import_module(TOPICS[topic]).run(options.scale):
                verdict = ("yes" if row.met else "NO") if full_size else "trial size"
                missed |= full_size and not row.met
                cells = (row.work, row.ours, row.beside, row.result, row.target, verdict)
                print(f"| {' | '.join(cells)} |", flush=True)
        except Skipped as reason:
            print(f"| {topic} | | | skipped: {reason} | | |", flush=True)
    return int(missed)


if __name__ == "__main__":
    sys.exit(main())
