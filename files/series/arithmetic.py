"""Which rows of figures are sums or weighted means of others. It knows no words."""

from collections.abc import Sequence
from functools import cached_property

import numpy as np

from ...model.arrays import Flags, Floats, Ints

Parts = tuple[int, ...]
SLACK = 0.002  # of a total, by which its parts may miss it
MOSTLY = 0.9  # of the places, since a part may be missing or revised in a few
LEAST_PLACES = 3
SURE = 8  # the log odds against chance that a relation needs, beyond the price of the search
CLOSE = 0.15  # what a mean may leave unexplained, of what the best single part does
PROBES = 7
LONGEST_RUN = 300
MOST_TRIES = 40
LARGEST_POOL = 150


class Tree:
    """Rows are labels and columns are places.

    `hinted` labels could be totals, as a blank could, and `named` ones say so in words. Without
    `named`, a sum is not tested against chance, as under the rules of earlier releases.
    """

    def __init__(
        self,
        figures: Floats,
        hinted: Flags,
        trusts_constants: bool = True,
        named: Flags | None = None,
    ) -> None:
        self._known = ~np.isnan(figures)
        self._values = np.nan_to_num(figures)
        self._hinted = hinted
        self._named = named
        self._trusts_constants = trusts_constants
        self.sizes: Floats = np.abs(self._values).sum(axis=1) / self._known.sum(axis=1).clip(1)
        # A total may be split in several ways, such as by region and by income.
        self.sums: dict[int, list[Parts]] = {}
        self.roots = list(range(len(figures)))
        if self._values.shape[1] >= LEAST_PLACES and len(figures) > 1:
            while self._runs(1) or self._runs(-1):
                pass
            self._subsets()
            self._all_the_rest()

    @property
    def is_split_twice(self) -> bool:
        return any(len(ways) > 1 for ways in self.sums.values())

    def below(self, label: int) -> set[int]:
        """Itself and its parts, at any depth."""
        found = {label}
        waiting = [label]
        while waiting:
            parts = {part for way in self.sums.get(waiting.pop(), ()) for part in way} - found
            found |= parts
            waiting += parts
        return found

    @cached_property
    def _step(self) -> float:
        """What the figures were rounded to."""
        some = self._values.ravel()[:: max(1, self._values.size // 2000)]
        steps = (10.0**-places for places in range(7))
        return next((s for s in steps if np.allclose(some / s, np.round(some / s), 0, 1e-4)), 1e-7)

    def _slack(self, totals: Floats, parts: int | Ints) -> Floats:
        rounding = self._step * (np.asarray(parts) + 1) / 2
        return np.asarray(np.clip(rounding, SLACK * np.abs(totals), 5 * SLACK * np.abs(totals)))

    def _adopt(self, total: int, parts: Sequence[int]) -> None:
        self.sums.setdefault(total, []).append(tuple(parts))
        taken = set(parts)
        self.roots = [label for label in self.roots if label not in taken]

    def _is_sum(self, total: int, parts: list[int], price: float, times: int = 1) -> bool:
        """`price` is the log of how many were tried. At 0, an exact fit needs no more evidence."""
        own = times * self._values[total]
        others = self._values[parts]
        telling = self._known[total] & self._known[parts].any(axis=0)
        telling &= (own != 0) | others.any(axis=0)
        misses = own - others.sum(axis=0)
        fits = telling & (np.abs(misses) <= self._slack(own, len(parts)))
        if fits.sum() < max(LEAST_PLACES, MOSTLY * telling.sum()):
            return False
        if self._could_be_chance(total, parts, fits, times, price):
            return False
        if self._hinted[total] and times == 1:
            return True
        # Beside a single other row, equal values are no sign of a total.
        if (np.count_nonzero(others[:, fits], axis=0) > 1).sum() < LEAST_PLACES:
            return False
        if not price and (np.abs(misses[fits]) <= self._step * len(parts) / 2).all():
            return bool(fits.sum() >= self._known[total].sum() / 2)
        return self._evidence(own[fits], others[:, fits], misses[fits]) > SURE + price

    def _could_be_chance(
        self, total: int, parts: list[int], fits: Flags, times: int, price: float
    ) -> bool:
        """Orders with few prices often equal each other's sums on the few dates that they share.

        This is a permutation test. The chance of one fit is how often the total of one place fits
        the parts of another. A report needs no test, since its totals fit in most of its places.
        """
        if self._named is None:
            return False
        own = times * self._values[total, fits]
        sums = self._values[parts][:, fits].sum(axis=0)
        if len(parts) == 1 and np.median(np.abs(own - sums)) > self._step / 2:
            return True  # the total of one part is that part, and not merely like it
        is_report = fits.sum() >= len(fits) / 2
        if is_report and (len(parts) > 1 or self._named[total]):
            return False
        crossed = np.abs(own[:, None] - sums) <= self._slack(own, len(parts))[:, None]
        pairs = len(own) * (len(own) - 1)
        chance = (crossed.sum() - len(own) + 1) / (pairs + 1)
        return bool(-len(own) * np.log(chance) <= SURE + price)

    def _evidence(self, own: Floats, others: Floats, misses: Floats) -> float:
        """Rows that are constant, or move in proportion, fit many sums and so prove none."""
        closeness = max(float(np.mean(misses**2)) ** 0.5, self._step / 3)
        gain = _left_by_one(own, others) / closeness
        return (len(own) - 2) * float(np.log(gain)) if gain > 2 else 0

    def _runs(self, direction: int) -> bool:
        """Totals right after their parts, or right before them."""
        order = np.array(self.roots[::direction])
        fullest = np.argsort(-np.count_nonzero(self._values[order], axis=0), kind="stable")
        probes = self._values[order][:, fullest[:PROBES]]
        longest = min(len(order) - 1, max(100_000 // len(order), 40), LONGEST_RUN)
        lengths = np.arange(1, longest + 1)
        starts = np.arange(len(order))[:, None] - lengths
        fits = np.zeros(starts.shape, int)
        misses = np.zeros(starts.shape)
        for probe in probes.T[:, :, None]:
            before = np.append(0, probe.cumsum())
            miss = np.abs(before[:-1, None] - before[starts.clip(0)] - probe)
            fits += (miss <= self._slack(probe, lengths)) & (probe != 0)
            misses += miss
        needed = (np.count_nonzero(probes, axis=1) * 0.7).clip(3 - 2 * self._hinted[order])[:, None]
        is_likely = (fits >= needed) & (starts >= 0) & ((lengths > 1) | self._hinted[order, None])
        ends, spans = np.nonzero(is_likely)
        taken = np.zeros(len(order), bool)
        failures = 0
        for hit in np.lexsort([-spans, misses[ends, spans].round(6), direction * ends]):
            end, start = ends[hit], starts[ends[hit], spans[hit]]
            total = int(order[end])
            parts = order[start:end][::direction].tolist()
            if taken[start : end + 1].any() or (len(parts) == 1 and total in self.sums):
                continue
            if self._is_sum(total, parts, 2 * np.log(len(order))):
                self._adopt(total, parts)
                taken[start : end + 1] = True
            elif (failures := failures + 1) > MOST_TRIES:
                break
        return bool(taken.any())

    def _subsets(self) -> None:
        """Totals anywhere, such as regions among countries in the alphabet's order."""
        pool, values = self._pool(2)
        suspects = pool[_left_by_the_rest(values) < 10 * SLACK].tolist()
        for total in sorted(suspects, key=self.sizes.item)[-MOST_TRIES:]:
            while self._subset(total, pool, values, np.isin(pool, self.roots)):
                pass
            if total not in self.sums and self.sums:  # its parts may be in another total too
                self._subset(total, pool, values, np.ones(len(pool), bool))

    def _subset(self, total: int, pool: Ints, values: Floats, able: Flags) -> bool:
        above = [total, *(label for label in self.sums if total in self.below(label))]
        if (able := able & ~np.isin(pool, above)).sum() < 2:
            return False
        weights = _weights(values[able], values[pool == total][0])
        parts = pool[able][weights > 0.5].tolist()
        is_whole = np.allclose(weights, weights > 0.5, atol=0.05)
        if is_found := is_whole and self._is_sum(total, parts, len(parts) * np.log(len(pool))):
            self._adopt(total, parts)
        return is_found

    def _pool(self, places_each: int) -> tuple[Ints, Floats]:
        """The largest labels, as many as the places that most of them share can tell apart."""
        pool = np.argsort(-self.sizes, kind="stable")[: np.count_nonzero(self.sizes)][:LARGEST_POOL]
        filled = self._known[pool].cumsum(axis=0)
        is_shared = filled >= MOSTLY * np.arange(1, len(pool) + 1)[:, None]
        fitting = np.flatnonzero(is_shared.sum(axis=1) >= places_each * np.arange(1, len(pool) + 1))
        if not len(fitting):
            return pool[:0], self._values[:0]
        pool = np.sort(pool[: fitting[-1] + 1])
        return pool, self._values[pool][:, is_shared[fitting[-1]]]

    def _all_the_rest(self) -> None:
        """A total of whatever shares its places, however long the list."""
        roots = np.array(self.roots)
        values = self._values[roots]
        known = self._known[roots]
        rest = values.sum(axis=0) - values
        is_shared = known & (known.sum(axis=0) > 1)
        # The rest may hold the same things twice, as countries and as regions.
        for times in (1, 2, 3):
            fits = np.abs(rest - times * values) <= 5 * SLACK * times * np.abs(values)
            counts = (fits & is_shared & (values != 0)).sum(axis=1)
            for place in np.flatnonzero(counts >= (is_shared.sum(axis=1) / 3).clip(LEAST_PLACES)):
                total = int(roots[place])
                shares = known[:, known[place]].any(axis=1) & np.isin(roots, self.roots)
                parts = roots[shares & (roots != total)].tolist()
                price = 0 if times == 1 and self._trusts_constants else np.log(len(roots))
                if shares[place] and parts and self._is_sum(total, parts, price, times):
                    self._adopt(total, parts)

    def nearly_sums(self, label: int) -> bool:
        """As a total does whose smallest parts are not listed. It shares their ups and downs."""
        own = self._values[label]
        others = np.delete(self._values, label, axis=0)
        rest = others.sum(axis=0, keepdims=True)
        if np.sum(np.abs(rest - own) < 0.03 * np.abs(own)) < max(12, MOSTLY * len(own)):
            return False
        return max(_left_by_one(own, rest), self._step / 3) < CLOSE * _left_by_one(own, others)

    @cached_property
    def mean(self) -> int | None:
        """The label that is a weighted mean of all the others, as a rate for all ages is."""
        pool, values = self._pool(3)
        if not 2 < len(pool) == len(self.sizes):
            return None
        # Slow series resemble each other by chance. Their changes do not.
        changes = np.diff(values)
        ways = {}
        by_all = _left_by_the_rest(changes) * np.mean(changes**2, axis=1) ** 0.5
        for label in pool.tolist():
            others = pool != label
            by_one = _left_by_one(changes[label], changes[others])
            if by_all[label] < CLOSE * by_one > self._step / 10:
                weights = _weights(values[others], values[label])
                left = np.diff(values[label] - weights @ values[others]).std()
                if abs(weights.sum() - 1) < 0.03 and left < CLOSE * by_one:
                    ways[label] = set(pool[others][weights > 0.005].tolist())
        for _ in range(3):
            ways = {n: parts.union(*(ways.get(p, ()) for p in parts)) for n, parts in ways.items()}
        plain = set(pool.tolist()) - set(ways)
        return next((label for label, parts in ways.items() if plain <= parts), None)


def _weights(parts: Floats, total: Floats) -> Floats:
    from scipy.optimize import nnls  # slow to load, and few files come this far

    try:
        return np.asarray(nnls(parts.T, total)[0])
    except RuntimeError:
        return np.zeros(len(parts))


def _left_by_one(own: Floats, others: Floats) -> float:
    """The scatter of a row about a straight line in the other that suits it best."""
    own = own - own.mean()
    others = others - others.mean(axis=1, keepdims=True)
    best = others[np.argmax((others @ own) ** 2 / (others**2).sum(axis=1).clip(1e-300))]
    return float(np.std(own - best * (best @ own) / max(best @ best, 1e-300)))


def _left_by_the_rest(values: Floats) -> Floats:
    """The share of each row that no combination of the other rows explains."""
    units = values / np.linalg.norm(values, axis=1, keepdims=True).clip(1e-300)
    inverse = np.linalg.inv(units @ units.T + 1e-12 * np.eye(len(units)))
    return np.asarray(np.abs(inverse.diagonal()) ** -0.5)
