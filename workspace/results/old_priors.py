"""Tells a project of format 2 if the joint model's priors have changed for its kind of data."""

from contextlib import suppress

from ...model.errors import InputError
from ..projects.store import Project
from .readings import Readings

FREQUENCIES = ("minutes", "hours", "quarters", "years")
NOTICE = (
    "This project's forecast was refitted with better assumptions for data like yours, so its "
    "numbers and their ranges may differ from those that you saw."
)


def told_of_new_priors(project: Project, readings: Readings) -> Project:
    if not project.has_old_priors:
        return project
    notice = project.notice
    with suppress(InputError):  # Without a series, there are no numbers to differ.
        setup = project.working_setup
        frequency = readings.whole(setup).history.calendar.frequency.name
        if frequency in FREQUENCIES or setup.spec_in_effect.counts:
            notice = " ".join(filter(None, [notice, NOTICE]))
    return project.model_copy(update={"notice": notice, "has_old_priors": False})
