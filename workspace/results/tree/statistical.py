"""From each series' own forecast to forecasts of the whole tree that add up."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property

from ....model.forecast.predictive import Reporting
from ....model.hierarchy.assembling import Assembly
from ....model.hierarchy.predictive import TreePredictive
from ....model.hierarchy.reconciled import Reconciliation
from ....model.spec.parsing import parse_spec
from ..batches import Batching, Outcome
from .family import Family

MOST_DRIVERS = 4
LATE = "It lacks the latest actuals, so its forecast begins before those of the others."
ENDED = "It has had no rows for long, so it is taken to have ended, and counts as 0."
CLOSED = "You said that it has closed, so it counts as 0."


@dataclass(frozen=True, eq=False)
class Statistical:
    family: Family
    key: str  # stands for all that it was made from
    assembly: Assembly
    reconciliation: Reconciliation
    specs: Mapping[int, str]  # of the nodes that have a model, as JSON
    outcomes: Sequence[Outcome]
    _by_width: dict[float, "Statistical"] = field(default_factory=dict, init=False)

    @classmethod
    def of(cls, family: Family, work: Batching, outcomes: Sequence[Outcome]) -> "Statistical":
        order = work.shared
        assert order.shared is not None
        spec = parse_spec(order.spec)
        used = {name for each in outcomes for name in each.drivers}
        assembly = Assembly(
            family.tree,
            family.is_never_negative,
            Reporting.of(spec),
            borrows=order.auto and family.is_never_negative,
            drivers=[name for name in family.members.numbers if name in used][:MOST_DRIVERS],
        )
        nodes = family.tree.nodes
        bases = {nodes[each.name]: each.base for each in outcomes if each.base}
        reconciliation = assembly.reconciled(family.members, bases, *order.shared)
        shared = spec.model_dump_json(exclude_defaults=True)
        specs = {nodes[each.name]: each.autos_spec or shared for each in outcomes if each.base}
        without_bases = [replace(each, base=None) for each in outcomes]
        return cls(family, work.key, assembly, reconciliation, specs, without_bases)

    @property
    def predictive(self) -> TreePredictive:
        return self.reconciliation.predictive

    def at_width(self, width: float) -> "Statistical":
        """Returns the same forecasts with a band of this width. The latest is kept."""
        if width == self.assembly.reporting.width:
            return self
        if width not in self._by_width:
            reconciliation = self.reconciliation.at_width(width)
            assembly = replace(self.assembly, reporting=reconciliation.reporting)
            self._by_width.clear()
            self._by_width[width] = replace(self, assembly=assembly, reconciliation=reconciliation)
        return self._by_width[width]

    @cached_property
    def remarks(self) -> dict[str, str]:
        """On the series that are not forecast as they would be alone."""
        tree = self.family.tree
        has_ended = self.family.members.has_ended
        failed = {
            each.name: f"It has no model, so it follows its recent level. {each.problem}"
            for each in self.outcomes
            if each.problem
        }
        late = {each.name: LATE for each in self.outcomes if each.ends_early}
        ended = dict.fromkeys(tree.leaves.index[has_ended], ENDED)
        closed = {name: CLOSED for name in (*late, *ended) if self.family.is_closed(name)}
        return late | failed | ended | closed
