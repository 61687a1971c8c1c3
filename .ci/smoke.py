"""A forecast, a sampling and the page's start, with nothing but an installed Forecastle."""

import json
import platform
import re
import subprocess
import sys
import sysconfig
from importlib.util import find_spec
from pathlib import Path
from urllib.request import urlopen

import arviz
import numpy as np
import pandas as pd

import forecastle
from forecastle.model import Spec, fit

COMMAND = Path(sysconfig.get_path("scripts"), "forecastle")
DATES = pd.date_range("2024-01-01", periods=207)
TRUTH = 100 + 10 * (DATES.day_of_week == 5)
NOISE = np.random.default_rng(0).normal(0, 1, 200)
FRAME = pd.DataFrame({"ds": DATES[:200], "y": TRUTH[:200] + NOISE})


def forecast() -> None:
    FRAME.to_csv("series.csv", index=False)
    for out, read in (("out.csv", pd.read_csv), ("out.parquet", pd.read_parquet)):
        command = [COMMAND, "forecast", "series.csv", "--horizon", "7", "--out", out]
        subprocess.run(command, check=True)
        np.testing.assert_allclose(read(out)["yhat"], TRUTH[200:], atol=1.5)


def sample() -> None:
    fitted = fit(FRAME, Spec(n_changepoints=5, mcmc_samples=300))
    assert fitted.diagnostics.max_rhat < 1.05, fitted.diagnostics
    np.testing.assert_allclose(fitted.forecast(7)["yhat"].tail(7), TRUTH[200:], atol=1.5)
    fitted.to_arviz().to_netcdf("posterior.nc")
    posterior = arviz.from_netcdf("posterior.nc").posterior
    assert abs(posterior["sigma_obs"].mean() * posterior.attrs["y_scale"] - 1) < 0.15


def serve() -> None:
    command = [COMMAND, "series.csv", "--port", "0", "--no-browser", "--home", "home"]
    with subprocess.Popen(command, stdout=subprocess.PIPE, text=True) as server:
        try:
            address = re.search(r"http://\S+", server.stdout.readline())[0]
            scripts = re.findall(r'<script src="([^"]+)"', urlopen(address).read().decode())
            assert any("main.mjs" in script for script in scripts)
            for script in (*scripts, "/assets/framework/state.mjs"):
                assert urlopen(address + script).headers.get_content_type() == "text/javascript"
            assert "forecast-chart" in json.dumps(json.load(urlopen(f"{address}/_dash-layout")))
        finally:
            server.terminate()


if __name__ == "__main__":
    assert Path(forecastle.__file__).is_relative_to(sys.prefix), "this is not the wheel"
    forecast()
    sample()
    serve()
    sampler = "nutpie" if find_spec("nutpie") else "PyMC's own sampler"
    print(f"Python {platform.python_version()} forecasts, samples with {sampler} and serves.")
