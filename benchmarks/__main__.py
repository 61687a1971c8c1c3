"""Run the benchmarks named on the command line, or all of them, and print Markdown tables."""

import importlib
import sys

from .reference import SHARED

NAMES = (
    "accuracy",
    "published",
    "chronos",
    "truth",
    "situations",
    "reliability",
    "ablation",
    "drivers",
    "short",
    "priors",
    "peaks",
    "hierarchy",
    "fit",
    "page",
    "backtest",
    "posterior",
    "calibration",
    "agreement",
    "batch",
    "auto_batch",
    "team",
    "reading",
    "updates",
)

if __name__ == "__main__":
    if unknown := set(sys.argv[1:]) - set(NAMES):
        sys.exit(f"There is no benchmark {', '.join(unknown)}: choose from {', '.join(NAMES)}.")
    if not SHARED.is_dir():
        sys.exit(f"There is no reference data at {SHARED}: set FORECASTLE_SHARED to its folder.")
    for name in sys.argv[1:] or NAMES:
        print(
            f"\n## {name}\n\n{importlib.import_module(f'.{name}', __package__).run()}", flush=True
        )
