"""`plotly.mjs` relies on Plotly's private fields. Here they are held against its public layout."""

import pandas as pd
import pytest

# Ten days across 500 pixels, and 100 units up 200, in a box whose corner is at (30, 20).
MEASURE = """async () => {
    const { markPlotArea, scalesOf, valueRange } = await import("/assets/framework/plotly.mjs");
    const plot = document.body.appendChild(document.createElement("div"));
    plot.style.cssText = "position: fixed; left: 30px; top: 20px; z-index: 9999";
    await Plotly.newPlot(plot, [{ x: ["2024-01-02", "2024-01-09"], y: [120, 180] }], {
        width: 600,
        height: 300,
        margin: { l: 60, r: 40, t: 10, b: 90, autoexpand: false },
        xaxis: { range: ["2024-01-01", "2024-01-11"] },
        yaxis: { range: [100, 200] },
    });
    markPlotArea(plot);
    const scale = scalesOf(plot);
    const under = (clientX, clientY) =>
        [scale.timeAt({ clientX }), scale.valueAt({ clientY })];
    const pressed = document.elementFromPoint(190, 80);
    const { x, y, width, height } = pressed.getBoundingClientRect();
    const measured = {
        area: scale.area,
        range: valueRange(plot),
        pixel: [scale.left("2024-01-03"), scale.top(175)],
        perPixel: [scale.secondsPerPixel, scale.valuePerPixel],
        inside: under(190, 80),
        outside: under(0, 999),
        pressed: [pressed.hasAttribute("data-plot-area"), x, y, width, height],
    };
    Plotly.purge(plot);
    plot.remove();
    return measured;
}"""


def test_plotlys_private_fields_still_mean_what_we_take_them_to(app):
    def at(date, value):
        return pytest.approx([pd.Timestamp(date).timestamp() * 1000, value], abs=1e-3, rel=0)

    app.page.wait_for_function("() => window.Plotly")
    assert app.page.evaluate(MEASURE) == {
        "area": {"left": 60, "top": 10, "width": 500, "height": 200},
        "range": [100, 200],
        "pixel": [160, 60],
        "perPixel": pytest.approx([10 * 86_400 / 500, 0.5]),
        "inside": at("2024-01-03", 175),
        "outside": at("2024-01-01", 100),
        "pressed": [True, 90, 30, 500, 200],
    }
