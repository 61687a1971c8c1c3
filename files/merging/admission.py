"""Checks a newer file against the data so far, and asks before it converts anything."""

from dataclasses import dataclass

import numpy as np

from ...model.errors import InputError
from ..joins.figures import misfit_of_figures, misfit_of_units
from ..joins.parts import Misfit, without_unit
from ..joins.rhythm import misfit_of_dates
from ..joins.sizes import jump_of
from ..options import Question, ReadOptions
from ..report import Report
from .conversion import FIELD, Conversion
from .converting import converted
from .dated_rows import DatedRows
from .joining import Join

CLEAR_FACTOR = 10  # a smaller one, such as an exchange rate, cannot be seen in the figures


@dataclass(frozen=True, eq=False)
class Admitted:
    join: Join
    conversion: Conversion
    notes: list[str]  # on what the conversion did


def admitted(old: DatedRows, new: DatedRows, options: ReadOptions, said: Conversion) -> Admitted:
    """Raises a question if the file needs a conversion that the user has not agreed to."""

    def joined(conversion: Conversion) -> Admitted:
        report = Report()
        rows = converted(old, new, conversion, report)
        return Admitted(Join(old, rows, options, is_checked=True), conversion, report.notes)

    done = joined(Conversion(renamed=_renamed(old, new)))
    done.join.refuse_other_columns()
    values = done.join.value_names
    settled = done.conversion.model_dump()

    if misfit := misfit_of_dates(*done.join.parts(values)):
        words = said.date_words - {"earlier"} if said.combine else said.date_words
        if not any(words == set(answer.words) for answer in misfit.answers):
            raise _question(misfit)
        settled |= {"dates": said.dates, "combine": said.combine, "values": values}
        done = joined(Conversion.model_validate(settled))

    if said.factor is not None and values:
        columns = _in_the_same_unit(done.join, said.factor)
        return joined(
            Conversion.model_validate(settled | {"factor": said.factor, "columns": columns})
        )
    if misfit := misfit_of_figures(*done.join.parts(values), done.join.series_name):
        raise _question(misfit, *sorted(done.conversion.date_words))
    return done


def _question(misfit: Misfit, *answered: str) -> InputError:
    if not misfit.answers:
        return InputError(f"{misfit.reason}: {misfit.advice}.")
    choices = [((*answered, *answer.words), answer.label) for answer in misfit.answers]
    return Question(f"{misfit.reason}. How should it be taken?", FIELD, choices)


def _renamed(old: DatedRows, new: DatedRows) -> tuple[tuple[str, str], ...]:
    """Sales (thousands) is the column Sales, in another unit."""
    pairs = []
    lacking = [name for name in old.numbers.columns if name not in new.cells]
    fresh = [name for name in new.numbers.columns if name not in old.cells]
    bare = {name: without_unit(name) for name in (*lacking, *fresh)}
    for name in lacking:
        alike = [other for other in fresh if bare[other] == bare[name]]
        rivals = [other for other in lacking if bare[other] == bare[name]]
        if len(alike) == len(rivals) == 1:
            pairs.append((alike[0], name))
    return tuple(pairs)


def _in_the_same_unit(join: Join, factor: float) -> tuple[str, ...]:
    """Returns the values, and the other columns that the factor brings into line as well."""

    def needs_it(name: str) -> bool:
        old, new = join.parts([name])
        if abs(np.log(factor)) < np.log(CLEAR_FACTOR):
            return misfit_of_units(old, new) is not None
        jump = jump_of(old, new)
        return jump is not None and abs(np.log(jump.ratio * factor)) < abs(np.log(jump.ratio))

    shared = [name for name in join.new.numbers.columns if name in join.old.numbers]
    return tuple(name for name in shared if name in join.value_names or needs_it(name))
