"""Two widespread kinds of JSON that keep their labels apart from their values."""

import itertools
import math
from typing import Any

from ...model.errors import InputError
from ..limits import check_shape
from .json_cells import Record


def standard_rows(node: Record) -> list[Record] | None:
    """Returns the rows of a JSON-stat data set or a Google Analytics report, or else None."""
    try:
        if isinstance(node.get("dimension"), dict) and not isinstance(node.get("value", ""), str):
            return _json_stat_rows(node)
        if "dimensionHeaders" in node and "metricHeaders" in node:
            return _analytics_rows(node)
    except InputError:
        raise
    except (KeyError, TypeError, AttributeError, IndexError, ValueError):
        raise InputError("The JSON's labels do not fit its values: export it again.") from None
    return None


def _json_stat_rows(node: Record) -> list[Record]:
    """The values run through every combination of the labels, the last dimension fastest."""
    dimensions = node["dimension"]
    names = node.get("id") or dimensions["id"]
    labels = [_categories(dimensions[name]["category"]) for name in names]
    count = math.prod(map(len, labels))
    check_shape(count, len(names) + 1)
    values = node["value"]
    if isinstance(values, dict):
        values = [values.get(str(position)) for position in range(count)]
    return [
        dict(zip(names, combination, strict=True)) | {"value": value}
        for combination, value in zip(itertools.product(*labels), values, strict=True)
    ]


def _categories(category: Record) -> list[Any]:
    labels = category.get("label", {})
    index = category.get("index", list(labels))
    if isinstance(index, dict):
        index = sorted(index, key=lambda code: int(category["index"][code]))
    return [labels.get(code, code) for code in index]


def _analytics_rows(node: Record) -> list[Record]:
    names = [header["name"] for header in node["dimensionHeaders"] + node["metricHeaders"]]
    rows = []
    for row in node.get("rows", []):
        cells = [cell.get("value") for cell in row["dimensionValues"] + row["metricValues"]]
        rows.append(dict(zip(names, cells, strict=True)))
    return rows
