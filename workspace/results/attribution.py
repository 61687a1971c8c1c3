"""What each lever of a tree adds to the series on screen, so that the effects add up."""

from collections.abc import Collection, Sequence
from dataclasses import dataclass, replace

import numpy as np

from ...model.planning.adjustment import Adjustment, is_same
from ...model.planning.levered import Levered
from ...model.planning.totals import figure_of
from ...model.spec.levers import Lever
from .outlook import Outlook

MOST_WEIGHED = 8  # Each takes a pass through all the levers of the tree.
Place = tuple[int, int]  # a series' node, and a lever's index among its own


@dataclass(frozen=True)
class Effect:
    lever: Lever | None  # none for the levers of other series that were not weighed, together
    size: float  # on the total or the average, and NaN for one of those levers
    series: str = ""  # its label, unless it is the one on screen
    index: int | None = None  # among the levers of the series on screen
    is_overruled: bool = False  # whether typed figures take back all that it adds

    @property
    def moves(self) -> bool:
        return abs(self.size) > 0


def effects_on(outlook: Outlook) -> list[Effect]:
    """Returns the series' own levers in the order in which they act, and then those of others.

    Each adds to those before it. A what-if that typed figures overrule adds nothing, and the
    figures are then measured without it.
    """
    tree = _Levers(outlook)
    node = outlook.what_ifs.node
    overruled = tree.overruled()
    in_force = [place for place in tree.places if place not in overruled]
    own = [place for place in in_force if place[0] == node]
    adjustment = tree.adjustment(in_force)
    sizes = dict.fromkeys(overruled, 0.0)
    for place, effect in zip(own, adjustment.effects, strict=False):
        sizes[place] = outlook.net(figure_of(effect, outlook.measure))

    others = [place for place in in_force if place[0] != node]
    weighed = sorted(tree.largest(others), key=tree.turn)
    so_far = 0.0
    for count, place in enumerate(weighed, 1):
        reached = tree.from_others(tree.adjustment([*own, *weighed[:count]]))
        sizes[place] = outlook.net(reached - so_far)
        so_far = reached

    effects = [
        Effect(
            tree.lever(place),
            sizes.get(place, np.nan),
            tree.label(place),
            index=place[1] if place[0] == node else None,
            is_overruled=place in overruled,
        )
        for place in sorted(tree.places, key=lambda place: (place[0] != node, tree.turn(place)))
    ]
    if rest := outlook.net(tree.from_others(adjustment) - so_far):
        effects.append(Effect(None, rest))
    return effects


class _Levers:
    """All the levers of an outlook's tree, of which any can be left out."""

    def __init__(self, outlook: Outlook) -> None:
        self._outlook = outlook
        self._levered = outlook.what_ifs.levered
        self._node = outlook.what_ifs.node
        self.places = [
            (node, index)
            for node in self._levered.adjustments
            for index in range(len(self._levered.series[node].levers))
        ]

    def lever(self, place: Place) -> Lever:
        node, index = place
        return self._levered.series[node].levers[index]

    def label(self, place: Place) -> str:
        node, _ = place
        return "" if node == self._node else self._levered.series[node].naming.series

    def turn(self, place: Place) -> tuple[bool, int, bool, Place]:
        """A key for the order in which they act. The plan's figures come last."""
        node, index = place
        lever = self.lever(place)
        when = 0 if node == self._node else self._levered.series[node].turns[index]
        return bool(lever.typed), when, lever.kind == "override", place

    def largest(self, places: Sequence[Place]) -> list[Place]:
        """Returns as many as can be weighed, by what they do to their own series."""

        def reach(place: Place) -> float:
            node, index = place
            return float(np.abs(self._levered.adjustments[node].effects[index]).sum())

        return sorted(places, key=reach, reverse=True)[:MOST_WEIGHED]

    def adjustment(self, kept: Collection[Place]) -> Adjustment:
        """Returns that of the series on screen with these levers alone."""
        if len(kept) == len(self.places):
            return self._outlook.adjustment
        wanted = set(kept)
        series = {}
        for node, each in self._levered.series.items():
            indexes = [index for index in range(len(each.levers)) if (node, index) in wanted]
            levers = [each.levers[index] for index in indexes]
            turns = [each.turns[index] for index in indexes]
            series[node] = replace(each, levers=levers, turns=turns)
        levered = Levered.of(self._levered.statistical, series)
        return levered.adjustment(self._node).on(self._outlook.what_ifs.ds)

    def from_others(self, adjustment: Adjustment) -> float:
        added = adjustment.from_others
        return 0.0 if added is None else figure_of(added, self._outlook.measure)

    def overruled(self) -> list[Place]:
        """Returns the what-ifs that move the series, but leave its final total as it is."""
        outlook = self._outlook
        if not outlook.has_plan_and_what_ifs or not outlook.has_future:
            return []
        statistical = outlook.statistical.mean
        what_ifs = [place for place in self.places if not self.lever(place).typed]
        found: list[Place] = []
        before_plan = outlook.before_plan
        for place in self.largest(what_ifs):
            without = self.adjustment(set(self.places) - {*found, place})
            change = figure_of(outlook.final.mean - without.of(statistical), outlook.measure)
            unplanned = statistical if without.before_plan is None else without.before_plan
            unplanned = np.where(np.isnan(unplanned), statistical, unplanned)
            if not outlook.net(change) and not is_same(before_plan, unplanned):
                found.append(place)
                before_plan = unplanned
        return found
