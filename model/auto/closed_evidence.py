"""Which rows sold nothing, and the test of whether some of them are a closure."""

from dataclasses import dataclass, replace

import numpy as np

from ..arrays import Flags
from ..data.columns import Rows
from ..data.marked_days import rows_of
from ..spec.spec import Spec
from .candidates import Candidate

# A closure forecasts exactly 0, so it needs odds of 20 to 1 beyond its penalty.
CLOSURE_MARGIN = 3.0
# A closed shop may book a stray sale. There may be this many for each zero, and each costs about
# minus the log of that share in evidence.
MOST_STRAYS = 0.05
STRAY_PENALTY = 3
# Half a zero is added to a count of them, so that no chance is taken as nil (Jeffreys' prior).
PRIOR_ZEROS = 0.5
# No more closures than this are kept, which leaves room in the spec for the days that recur.
MOST_CLOSURES = 30


@dataclass(frozen=True, eq=False)
class Trading:
    """Rows no finer than days. A row whose zero has been explained is neither zero nor sold."""

    rows: Rows
    spec: Spec
    is_zero: Flags
    is_sold: Flags

    @property
    def is_known(self) -> Flags:
        return self.is_zero | self.is_sold

    def rows_closed_by(self, candidate: Candidate) -> Flags:
        return rows_of(candidate.as_effect(set(), closed=True), self.spec, self.rows)

    def after_closing(self, *candidates: Candidate) -> "Trading":
        """Returns this without the zeros that these closures explain."""
        is_zero = self.is_zero
        for candidate in candidates:
            is_zero = is_zero & ~self.rows_closed_by(candidate)
        return replace(self, is_zero=is_zero)

    def among(self, is_kept: Flags) -> "Trading":
        """Returns this with all other rows taken as unknown."""
        return replace(self, is_zero=self.is_zero & is_kept, is_sold=self.is_sold & is_kept)

    def is_closed_on(self, is_inside: Flags, penalty: float) -> bool:
        """Returns whether these rows are a closure, by a likelihood ratio test.

        If the business were open, each would be zero with the chance p that the other rows have.
        So n zeros are evidence of -n log p.
        """
        zeros = (self.is_zero & is_inside).sum()
        strays = (self.is_sold & is_inside).sum()
        other_zeros = (self.is_zero & ~is_inside).sum()
        other_rows = (self.is_known & ~is_inside).sum()
        chance = (other_zeros + PRIOR_ZEROS) / (other_rows + 2 * PRIOR_ZEROS)
        needed = penalty + CLOSURE_MARGIN + STRAY_PENALTY * strays
        return bool(strays <= MOST_STRAYS * zeros and -zeros * np.log(chance) > needed)
