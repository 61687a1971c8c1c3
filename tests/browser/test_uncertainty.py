import numpy as np
import pytest

SLOW = 240_000  # the first run compiles


def test_sample_change_cancel_and_export(app, server):
    app.sample("sales")
    app.tab("Sample and tune")
    assert "noise" in app.text("#shares-caption")
    assert len(app.traces("fan-chart")["Simulated"]) > 400
    assert app.text("#fit-kind") == "Quick fit"
    at_the_mode = app.export()

    app.page.click("#sample")
    app.page.wait_for_selector("#fit-kind:has-text('out of date')")
    app.page.wait_for_function(
        "() => document.querySelector('#sample-job-bar')?.value > 0", timeout=SLOW
    )
    app.click("#sample-job-cancel")
    assert "cancelled" in app.text("#uncertainty-tab-status")
    app.page.click("#uncertainty-tab-status button")
    app.page.wait_for_selector("#convergence", timeout=SLOW)
    app.settle()
    sound = "sampler converged" in app.text("#convergence")
    assert app.text("#fit-kind") == ("Sampled in full" if sound else "Sampled, but not converged")
    sampled = app.export()
    assert (sampled["yearly_lower"] < sampled["yearly_upper"]).all()
    for name in ("yhat", "yearly"):  # the joint model's mode already allows for its parameters
        ours, modes = (
            np.mean(f[f"{name}_upper"] - f[f"{name}_lower"]) for f in (sampled, at_the_mode)
        )
        assert ours == pytest.approx(modes, rel=0.15) and ours != modes
    with app.page.expect_download() as download:
        app.page.click("#export-posterior")
    assert download.value.path().read_bytes().startswith(b"\x89HDF")
    app.tab("Holidays and drivers")
    assert "cannot be told from zero" in app.text("#holidays-tab-results")
    app.tab("Components")
    assert "Band" in app.traces("components-chart")

    before = app.forecast()
    app.page.fill("#changepoint-prior-scale-box", "0.002")
    app.page.keyboard.press("Enter")
    app.page.wait_for_selector("#fit-kind:has-text('out of date')")
    assert not app.forecast().equals(before)
    app.click("#undo")
    assert app.forecast().equals(before)
    assert not any("nutpie" in region.path for region in server.process.memory_maps())

    app.tab("Sample and tune")
    app.type("Draws per chain", "10")
    assert app.text("#fit-kind") == "Sampled, but not converged"
    assert "did not converge" in app.text("#warning")
