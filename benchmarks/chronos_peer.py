"""Chronos-2's quantiles for some series. This runs in the peer's environment, without Forecastle.

It reads a JSON list of tasks from the first file named, and writes their quantiles to the second.
"""

import json
import sys
from itertools import groupby
from pathlib import Path

import numpy as np
from chronos import Chronos2Pipeline

BATCH = 16


def arrays(values: object) -> object:
    if isinstance(values, dict):
        return {name: arrays(each) for name, each in values.items()}
    return np.array(values, np.float32)


if __name__ == "__main__":
    pipeline = Chronos2Pipeline.from_pretrained("amazon/chronos-2", device_map="cpu")
    tasks = json.loads(Path(sys.argv[1]).read_text())
    forecasts = {}
    # One call takes series that have the same drivers, and pads each batch to its longest.
    for _, group in groupby(tasks, lambda task: task["set"]):
        alike = sorted(group, key=lambda task: len(task["input"]["target"]))
        horizon = max(task["horizon"] for task in alike)
        inputs = [arrays(task["input"]) for task in alike]
        results = pipeline.predict(inputs, prediction_length=horizon, batch_size=BATCH)
        for task, quantiles in zip(alike, results, strict=True):
            forecasts[task["key"]] = quantiles[0].tolist()
    answer = {"levels": pipeline.quantiles, "forecasts": forecasts}
    Path(sys.argv[2]).write_text(json.dumps(answer))
