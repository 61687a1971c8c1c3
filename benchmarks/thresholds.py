"""Lets a benchmark fail when its results fall short."""

import sys


def passed(report: str, shortfalls: list[str]) -> str:
    """Returns the report. If anything fell short, it prints both and exits with the status 1."""
    if shortfalls:
        print(report, flush=True)
        sys.exit("\n".join(["These fell short:", *shortfalls]))
    return report
