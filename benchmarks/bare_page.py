"""The least that a Dash page can do for a slider: patch one thin line of the same length."""

import logging

import numpy as np
from dash import Dash, Input, Output, Patch, dcc, html
from waitress.server import create_server

from .reference import load_series

if __name__ == "__main__":
    frame = load_series("peyton_manning.csv")
    x, y = frame["ds"].dt.strftime("%Y-%m-%d").tolist(), frame["y"].to_numpy()
    traces = [
        {"name": name, "x": x, "y": y, "line": {"width": 1}} for name in ("Actual", "Forecast")
    ]
    app = Dash(__name__)
    slider = dcc.Slider(0, 100, 1, value=50, updatemode="drag", id="changepoint-prior-scale")
    app.layout = html.Div([slider, dcc.Graph(id="forecast-chart", figure={"data": traces})])

    @app.callback(Output("forecast-chart", "figure"), Input(slider, "value"))
    def repaint(value: int) -> Patch:
        patch = Patch()
        patch["data"][1]["y"] = np.round(y + value / 100, 4).tolist()
        return patch

    logging.disable(logging.WARNING)
    server = create_server(app.server, host="127.0.0.1", port=0)
    print(f"http://127.0.0.1:{server.effective_port}", flush=True)
    server.run()
