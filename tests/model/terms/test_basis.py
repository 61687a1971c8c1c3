import numpy as np
import pytest

from forecastle.model.terms.basis import Basis


@pytest.mark.parametrize("kind", ["slope", "level"])
@pytest.mark.parametrize("seed", range(20))
def test_sums_over_changes_are_those_of_the_written_out_matrix(kind, seed):
    """Dates repeat, and changepoints fall on rows, beside each other and beyond either end."""
    random = np.random.default_rng(seed)
    t = np.sort(random.integers(0, 20, random.integers(2, 30))) / 20
    changepoints = np.sort(random.choice(50, seed % 9, replace=False) - 5) / 40
    written = np.array(
        [[(at >= c) * (at - c if kind == "slope" else 1.0) for at in t] for c in changepoints]
    ).reshape(-1, len(t))
    marked = random.normal(size=(seed % 3, len(t)))
    written = np.vstack([written, marked])
    delta, r = random.normal(size=len(written)), random.normal(size=len(t))
    basis = Basis(kind, t, changepoints, marked)
    np.testing.assert_allclose(basis.matrix(slice(1, None)), written[:, 1:], atol=1e-12)
    np.testing.assert_allclose(basis.added(delta), delta @ written, atol=1e-12)
    np.testing.assert_allclose(basis.pulled(r), written @ r, atol=1e-12)
