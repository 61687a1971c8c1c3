"""What a workspace hands to its runner: a list of short tasks, under a key."""

from abc import ABC, abstractmethod
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any, Literal, Protocol

from .pool import Task
from .progress import ProgressRelay

# Which of the server's workers take it: the one that the user is watching, the one for very large
# fits, those for long lists of tasks, or the one that samples.
Lane = Literal["live", "large", "long", "sampling"]
Results = Mapping[int, Any]  # by the number of their task

LIVE_SECONDS = 0.8  # a fit that is likely to take longer would hold up other users' backtests


def lane_for(fit_seconds: float) -> Lane:
    return "live" if fit_seconds < LIVE_SECONDS else "large"


class Work(ABC):
    """Many tasks, which may go to any workers. Its key stands for all that the results rest on."""

    doing = ""  # such as "Backtesting"

    @property
    @abstractmethod
    def key(self) -> str: ...

    @property
    @abstractmethod
    def tasks(self) -> Sequence[Task]: ...

    @property
    @abstractmethod
    def seconds(self) -> float:
        """Roughly how long all of it takes on one core."""

    @property
    def lane(self) -> Lane:
        return "long"


@dataclass(frozen=True)
class SingleTask:
    key: str
    task: Task
    lane: Lane
    relay: ProgressRelay | None = None  # if it reports its own progress


class Runner(Protocol):
    @property
    def folder(self) -> Path | None:
        """Where a task may leave word of its progress, if anybody is watching."""

    def results(self, work: Work | SingleTask) -> Results:
        """However long they take."""

    def unless_pending(self, work: Work | SingleTask) -> Results | None:
        """For work that a page does not wait for. A server gives nothing until it is done."""

    def fit(self, task: Task, seconds: float) -> Any:
        """The result of a fit, which its caller keeps."""
