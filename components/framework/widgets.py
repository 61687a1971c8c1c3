"""Small pieces that several panels use."""

import json
from collections.abc import Iterable, Mapping, Sequence
from typing import Any, TypeVar

import dash_mantine_components as dmc
from dash import dcc, html
from dash.development.base_component import Component

from ...model.arrays import Floats
from ...model.numbers import machine_text
from ..charts.style import Figure
from .edits import Edit, on_click

Children = list[Any]
Item = TypeVar("Item")


def icon(name: str) -> Component:
    attributes: dict[str, Any] = {"aria-hidden": "true"}
    return html.Span(className=f"icon icon-{name}", **attributes)


def button(label: Any, *edits: Edit, kind: str = "quiet", **props: Any) -> Component:
    return html.Button(
        label, className=f"button {kind}", **(on_click(*edits) if edits else {}), **props
    )


def toggle(label: Any, is_pressed: bool, *edits: Edit, **props: Any) -> Component:
    return button(label, *edits, **{"aria-pressed": str(is_pressed).lower()}, **props)


def menu(name: str, label: str, options: Mapping[str, str], value: str, **props: Any) -> Component:
    """A choice that runs the command `name` with its value, and makes no edit itself."""
    attributes: dict[str, Any] = {"data-bind": json.dumps({"command": name}), "aria-label": label}
    select: Component = dmc.Select(
        id={"control": f"{name} {label}"},
        data=[{"value": key, "label": text} for key, text in options.items()],
        value=value,
        allowDeselect=False,
        **attributes,
        **props,
    )
    return select


def dropdown(face: Component, kind: str, title: str, items: Mapping[str, Any]) -> Component:
    """A button that opens a list. `items` has the props of each entry, by its label."""
    opener = {"component": "button", "className": f"button {kind}", "title": title}
    entries = [dmc.MenuItem(label, **props) for label, props in items.items()]
    opened: Component = dmc.Menu(
        [dmc.MenuTarget(face, boxWrapperProps=opener), dmc.MenuDropdown(entries)],
        position="bottom-start",
    )
    return opened


def search_box(name: str, label: str, value: str) -> Component:
    """It runs the command `name` with its text."""
    attributes: dict[str, Any] = {"data-bind": json.dumps({"command": name}), "aria-label": label}
    box: Component = dmc.TextInput(
        id={"control": f"{name} {label}"},
        value=value,
        placeholder=label,
        debounce=300,
        **attributes,
    )
    return box


def labelled(label: str, control: Component) -> Component:
    top = html.Div(html.Span(label, className="label"), className="control-top")
    return html.Div([top, control], className="control")


def icon_button(name: str, label: str, *edits: Edit, **props: Any) -> Component:
    return button(icon(name), *edits, kind="bare", title=label, **{"aria-label": label}, **props)


def command(name: str, /, **payload: str) -> dict[str, Any]:
    """The props that make an element run a command of `main.mjs` when it is clicked."""
    return {"data-command": name} | {f"data-{key}": value for key, value in payload.items()}


def chart_card(title: str, name: str, figure: Figure, caption: Any = None) -> Component:
    return card(title, chart(f"{name}-chart", figure), caption=caption)


def export_button(label: str, name: str, **props: Any) -> Component:
    return button([icon("download"), label], id=f"export-{name}", **props)


def looking(**changes: Any) -> dict[str, Any]:
    """The props that make a click change the `Look`."""
    return command("look", look=json.dumps(changes))


def row(*children: Any, kind: str = "") -> Component:
    return html.Div(list(children), className=f"row {kind}")


def hint(text: Any) -> Component:
    return html.P(text, className="hint")


def keys(labels: Mapping[str, Any]) -> Children:
    """A legend's entries, by the name of their style. One with a false label is left out."""
    return [html.Span(text, className=f"key key-{name}") for name, text in labels.items() if text]


def facts(pairs: Iterable[tuple[str, str]]) -> Component:
    parts = [part for label, text in pairs for part in (html.Dt(label), html.Dd(text))]
    return html.Dl(parts, className="facts")


def more(label: str, *children: Any, **props: Any) -> Component:
    """Settings that few need, folded away."""
    return html.Details([html.Summary(label), html.Div(list(children), className="stack", **props)])


def advanced(*children: Any) -> Component | None:
    """Shown under the Advanced switch, or while it holds the analyst's own value or a fault."""
    if all(child is None for child in children):
        return None
    return html.Div(list(children), className="advanced stack tight")


def card(title: Any, *children: Any, caption: Any = None) -> Component:
    heading = html.Div([html.H2(title), hint(caption) if caption else None], className="heading")
    return html.Section([heading, *children], className="card")


def chart(chart_id: str, figure: Figure) -> Component:
    """A box that `regions.mjs` has Plotly paint."""
    props: dict[str, Any] = {"data-figure": figure}
    return html.Div(
        id=chart_id, className="chart", style={"height": figure["layout"]["height"]}, **props
    )


def spark(positions: Floats, values: Floats, **style: str) -> Component:
    """The area between some values and zero, with no axes. Positions run from 0 to 1."""
    return html.Span(
        className="spark", style={"clipPath": spark_outline(positions, values)} | style
    )


def spark_outline(positions: Floats, values: Floats) -> str:
    low, high = min(values.min(), 0), max(values.max(), 0)
    across = [positions[0], *positions, positions[-1]]
    down = [(high - value) / (high - low or 1) for value in (0, *values, 0)]
    corners = ", ".join(
        f"{machine_text(x, '.1%')} {machine_text(y, '.1%')}"
        for x, y in zip(across, down, strict=True)
    )
    return f"polygon({corners})"


def table(
    table_id: str, head: Sequence[str], body: Iterable[Sequence[str]], kind: str = ""
) -> Component:
    data = {"head": list(head), "body": [list(cells) for cells in body]}
    content = dmc.Table(id=table_id, data=data, stickyHeader=True, highlightOnHover=True)
    return html.Div(content, className=f"table {kind}", tabIndex=0)


def point_button(label: str = "Point at the cells", reason: str = "", **props: Any) -> Component:
    """It shows the file's cells, among which the user clicks the dates and the values."""
    return button(label, **command("point", reason=reason), **props)


def small_upload(label: str, target: str) -> Component:
    """A file that goes into the spec. `target` says where: see `opening.py`."""
    return dcc.Upload(
        button([icon("upload"), label]), id={"import": target}, className="small-upload"
    )


def grid(grid_id: str, head: Sequence[Any], rows: Iterable[Children], kind: str = "") -> Component:
    """A table whose cells may be controls. For text alone, `table` is much lighter."""
    heads = html.Thead(html.Tr([html.Td() if title == "" else html.Th(title) for title in head]))
    body = html.Tbody([html.Tr([html.Td(cell) for cell in cells]) for cells in rows], id=grid_id)
    return html.Div(html.Table([heads, body]), className=f"table {kind}")


def paged(
    items: Sequence[Item], size: int, page: int, field: str
) -> tuple[Sequence[Item], Component | None]:
    """One page of the items, and the buttons that turn it. `field` is the `Look`'s; -1 is last."""
    pages = max(1, -(-len(items) // size))
    page = min(page, pages - 1) % pages
    turns = [
        button(label, disabled=not 0 <= to < pages, **looking(**{field: to}))
        for label, to in (("Previous", page - 1), ("Next", page + 1))
    ]
    pager = row(hint(f"Page {page + 1} of {pages}"), *turns) if pages > 1 else None
    return items[page * size :][:size], pager
