import json

import numpy as np
import pandas as pd
import pytest
from support import FIXTURES, daily

from forecastle.model import Fitted, InputError, Spec, fit
from forecastle.model.inference import solving
from forecastle.model.terms import holidays


def test_loading_fits_nothing_and_does_not_depend_on_the_holidays_package(monkeypatch):
    fitted = fit(daily(), Spec(country="US", growth="step", outlier_rule="band", carry_errors=True))
    text, expected = fitted.to_json(), fitted.forecast(800)
    monkeypatch.delattr(solving, "find_mode")
    monkeypatch.setattr(holidays, "holiday_days", lambda *given: {})
    pd.testing.assert_frame_equal(Fitted.from_json(text).forecast(800), expected, check_exact=True)


@pytest.mark.parametrize("version", [1, 2, 3])
def test_a_stored_model_predicts_what_it_did_and_is_stored_again(version):
    loaded = Fitted.from_json((FIXTURES / f"model-v{version}.json").read_bytes())
    expected = pd.read_csv(FIXTURES / f"model-v{version}-forecast.csv", index_col="ds")
    for each in (loaded, Fitted.from_json(loaded.to_json())):
        forecast = each.forecast(14).tail(14)
        np.testing.assert_allclose(forecast[expected.columns], expected, rtol=1e-8)
    assert loaded.spec.country == "US"


@pytest.mark.parametrize(
    ("change", "words"),
    [
        ({"version": 4}, "newer Forecastle"),
        ({"format": "other"}, "not a Forecastle model"),
        ({"mode": [1, 2]}, "damaged"),
        ({"y": None}, "damaged"),
        ({"holidays": {}}, "damaged"),
        ({"spec": {"growth": "curvy"}}, "damaged"),
    ],
)
def test_a_bad_model_gets_a_sentence(change, words):
    stored = json.loads((FIXTURES / "model-v1.json").read_bytes())
    with pytest.raises(InputError, match=words):
        Fitted.from_json(json.dumps(stored | change))


def test_a_cut_model_gets_a_sentence():
    with pytest.raises(InputError, match="damaged"):
        Fitted.from_json((FIXTURES / "model-v1.json").read_bytes()[:-50])
