"""The bridge that shows which series explain a change in the one on screen."""

import json

from dash import html
from dash.development.base_component import Component

from ...model.errors import InputError
from ...model.hierarchy.tree import TOTAL
from ...model.wording import quoted
from ...workspace.results.tree.planned import Planned
from ...workspace.study import Study
from ...workspace.tree_changes import change_of, starting_points
from ..charts.style import PALETTES
from ..charts.totals import waterfall_figure
from ..framework.channels import Look
from ..framework.widgets import card, chart, labelled, menu, row

TITLE = "Which series explain the change"


def bridge_card(study: Study, planned: Planned, look: Look) -> Component:
    tree = planned.tree
    label = planned.family.label
    unit = study.outlook.unit
    node = tree.nodes.get(study.setup.series or "", TOTAL)
    points = starting_points(study, planned)
    node = node if tree.sizes[node] > 1 else TOTAL
    key = look.against if look.against in points else next(iter(points))
    options = {json.dumps({"against": each}): title for each, title in points.items()}
    choice = row(
        labelled("Against", menu("look", "Against", options, json.dumps({"against": key})))
    )
    try:
        found = change_of(study, planned, key, node, tree.children(node, tree.path(look.first_id)))
    except InputError as error:
        return card(TITLE, choice, html.P(str(error), className="message error"))
    least = 1e-7 * (abs(found.before) + abs(found.after))
    parts = [(label(name), size) for name, size in found.parts.items()] + [("The rest", found.rest)]
    parts = [part for part in parts if abs(part[1]) > least]
    words = f"{label(tree.names[node])}: from {' to '.join(unit.apart(found.before, found.after))}."
    if parts:
        words += f" The largest part is {quoted(parts[0][0])}, at {unit.write(parts[0][1], True)}."
    steps = [(points[key], found.before), *parts, ("Now", found.after)]
    figure = waterfall_figure(steps, unit, PALETTES[look.theme])
    return card(
        TITLE, choice, html.P(words, id="series-bridge"), chart("series-bridge-chart", figure)
    )
