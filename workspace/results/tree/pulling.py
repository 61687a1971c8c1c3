"""One series' levers, pulled one at a time through its tree, and what each of them did."""

from collections.abc import Iterator, Sequence

import numpy as np

from ....model.arrays import Dates, Floats
from ....model.data.history import History
from ....model.hierarchy.flow import Flow
from ....model.planning.overrides import Overrides, Overtaken, Unmet
from ....model.planning.parts import within
from ....model.spec.levers import Lever

BLOCKED = "Locked series leave no room for all of this change: unlock one, or change less."
Moves = dict[int, tuple[Floats, Floats]]  # scales and shifts, by lever


class Pulling:
    """`moves` are for the levers that only the series' own model can work out."""

    def __init__(
        self,
        flow: Flow,
        node: int,
        history: History,
        ds: Dates,
        levers: tuple[Lever, ...],
        moves: Moves,
    ) -> None:
        self._flow, self._node, self._ds, self._moves = flow, node, ds, moves
        self._overrides = Overrides(history, ds, flow.of(node), flow.limits(node))
        self.levers, self.effects = levers, [np.zeros(len(ds))] * len(levers)
        self.warnings: dict[int, str] = {}

    def places(self, turns: Sequence[int]) -> Iterator[tuple[int, int, bool, int]]:
        """Of its levers, among those of all series. The model's act first, as on one series."""
        for index, lever in enumerate(self.levers):
            is_override = lever.kind == "override"
            earlier = (turns[n] for n in range(index) if self.levers[n].kind == "override")
            turn = turns[index] if is_override else next(earlier, turns[index])
            yield turn, self._node, is_override, index

    def pull(self, index: int) -> None:
        flow, lever, before = self._flow, self.levers[index], self._flow.of(self._node)
        if index in self._moves:
            wanted = before * self._moves[index][0] + self._moves[index][1]
        else:
            self._catch_up()
            self._overrides.pull(index, lever)
            wanted = self._overrides.values.clip(0 if flow.is_never_negative else -np.inf)
        flow.set(self._node, wanted)
        self.effects[index] = flow.of(self._node) - before
        is_unmet = isinstance(self._overrides.warnings.get(index), Unmet)
        if is_unmet or not np.allclose(before + self.effects[index], wanted):
            self.warnings[index] = Unmet(BLOCKED)
        if lever.locked:
            flow.lock(self._node, within(lever, self._ds))

    def note_overtaken(self) -> None:
        """Once every lever of the tree is pulled."""
        self._catch_up()
        own = {n: lever for n, lever in enumerate(self.levers) if n not in self._moves}
        self._overrides.note_overtaken(own)
        told = self._overrides.warnings.items()
        self.warnings = {n: text for n, text in told if isinstance(text, Overtaken)} | self.warnings

    def _catch_up(self) -> None:
        self._overrides.values = self._flow.of(self._node)
        self._overrides.limits = self._flow.limits(self._node)
