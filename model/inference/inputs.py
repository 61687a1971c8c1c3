"""A fitted model's inputs on any rows, with its curves there, in scaled units."""

from dataclasses import dataclass

from ..arrays import Dates, Flags, Floats, Ints, chosen
from ..data.columns import Columns, Rows
from ..terms.equation import Curves
from .design import Design
from .joint_posterior import error_scale
from .posterior import jacobian


@dataclass(frozen=True, eq=False)
class Inputs:
    """From `ds` on, each array has the rows along its last axis."""

    design: Design
    base: Floats  # the trend's base parameters
    ds: Dates
    times: Ints  # calendar positions
    t: Floats  # the trend's time
    cap: Floats
    floor: Floats  # in the data's units
    features: Floats
    inner: Floats  # the trend before a cap bends it
    trend: Floats
    gain: Floats  # 1 + the multiplicative terms

    def jacobian(self, rows: slice, level: Floats) -> Floats:
        """Returns the value's derivatives over the errors' scale, with shape (parameters, rows).

        `level` is what the errors add to the trend, in all the rows.
        """
        t = self.t[rows]
        gain = self.gain[rows]
        derivatives = jacobian(
            shape=self.design.shape,
            base=self.base,
            at=Curves(self.inner[rows], self.trend[rows] + level[rows], gain, None),
            t=t,
            cap=self.cap[rows],
            basis=self.design.basis(t).matrix(),
            features=self.features[:, rows],
            multiplicative=self.design.multiplicative,
        )
        return derivatives / error_scale(gain)


def fitted_rows(columns: Columns, used: Flags) -> Rows:
    """Returns the rows of the history that are `used`."""
    return Rows(chosen(columns.history.ds, used), columns, columns.history.table, used)
