"""The peak memory of a process and its children, sampled as it runs."""

import threading
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass

import psutil


@dataclass
class Peaks:
    """In MB."""

    together: float = 0  # shared pages counted once
    child: float = 0


@contextmanager
def watching(pid: int) -> Iterator[Peaks]:
    peaks, parent, done = Peaks(), psutil.Process(pid), threading.Event()

    def watch() -> None:
        while not done.wait(0.2):
            with suppress(psutil.Error):
                sizes = [each.memory_info() for each in (parent, *parent.children(True))]
                shared = [getattr(size, "shared", 0) for size in sizes]
                together = sum(size.rss for size in sizes) - sum(shared) + max(shared)
                peaks.together = max(peaks.together, together / 1e6)
                peaks.child = max([peaks.child, *(size.rss / 1e6 for size in sizes[1:])])

    threading.Thread(target=watch, daemon=True).start()
    try:
        yield peaks
    finally:
        done.set()
