"""Three numbers stand in for a series' paths. Its totals must scatter as those paths' do."""

import numpy as np
import pytest

from forecastle.model.hierarchy.copula import Copula

DRAWS, DATES = 2000, 90


def noise(random):
    return random.normal(size=(DRAWS, DATES))


PROCESSES = {
    "noise": noise,
    "an unsure level": lambda random: noise(random) + 0.4 * random.normal(size=(DRAWS, 1)),
    "a wandering level": lambda random: noise(random) + 0.1 * noise(random).cumsum(axis=1),
    "a random walk": lambda random: noise(random).cumsum(axis=1),
}


@pytest.mark.parametrize("process", PROCESSES)
def test_totals_of_a_week_a_month_and_the_horizon_keep_their_spread(process):
    paths = PROCESSES[process](np.random.default_rng(1))
    rebuilt = Copula.fitted_to(paths).scores(DRAWS, DATES) * paths.std(axis=0)
    for dates in (slice(0, 7), slice(42, 49), slice(30, 60), slice(60, 90), slice(0, 90)):
        spread = rebuilt[:, dates].sum(axis=1).std()
        assert spread == pytest.approx(paths[:, dates].sum(axis=1).std(), rel=0.15)
