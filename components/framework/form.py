"""Controls, built from the fields that they edit."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any

import dash_mantine_components as dmc
from dash import html
from dash.development.base_component import Component

from ...model.auto.said import SHARED_LISTS
from ...model.numbers import exact
from ...model.spec.fields import Slider
from .binding import bound, control_id, dotted, element_id, field_at, fields_at, is_within, literals
from .edits import Edit, Path, put, put_none, value_at
from .messages import messages_of
from .view import Shown, View
from .widgets import Children, button, command, icon_button

LOG_STEP = 0.05
ROOM = 10  # times Auto's value, on a log scale
UNSET = "default"
LISTS = {*SHARED_LISTS, "changepoints", "jumps", "events", "holidays", "band_calibration"}
GOES_WITH = {
    "growth": ("cap", "floor", "estimate_cap"),
    "country": ("subdivision", "holidays"),
    "changepoint_prior_scale": ("neutral_flexibility",),
}


class Form:
    def __init__(self, view: View) -> None:
        self.view = view
        self._setup = view.setup.model_dump() | {"spec": view.setup.settings}
        self._chosen = view.setup.auto.choices if view.setup.auto else {}
        self.messages = messages_of(view)
        self._unplaced = list(self.messages)

    @property
    def shown(self) -> Shown:
        return self.view.on_screen

    def value(self, *path: Any) -> Any:
        """As the analyst or Auto set it, or else the field's default."""
        value, field = value_at(self._setup, path), field_at(path)
        if value is None and path[-1] in fields_at(path[:-1]) and not field.is_required():
            return field.default
        return value

    def slider(
        self,
        path: Path,
        scale: Slider | None = None,
        shown: float | None = None,
        extra: Any = None,
        label: str | None = None,
        then: Sequence[Edit] = (),
    ) -> Component:
        """A slider with a box for typing. `shown` stands in while the value is automatic."""
        field, value = field_at(path), self.value(*path)
        scale = scale or next(item for item in field.metadata if isinstance(item, Slider))
        scale = _reaching(scale, self._autos_value(path))
        typed = value if isinstance(value, str) and value != "auto" else None
        value = value if _is_number(value) else shown if shown is not None else scale.low
        low, high, step, position = scale.low, scale.high, scale.step, value
        if scale.log:
            low, high, position = (_log_position(end) for end in (low, high, value))
            step = LOG_STEP
        box = self.number(
            path,
            shown=typed or value,
            part="box",
            percent=scale.percent,
            least=scale.low,
            className="slider-box",
            bare=True,
            label=label,
            then=then,
        )
        slider = dmc.Slider(
            value=min(max(position, low), high),
            min=low,
            max=high,
            step=step,
            label=None,
            size="sm",
            thumbSize=16,
            thumbLabel=label or field.title,
            **bound(
                path,
                "slider",
                codec="log" if scale.log else None,
                box=element_id(path, "box"),
                percent=scale.percent,
                step=step,
                then=then,
            ),
        )
        return self._labelled(path, slider, beside=[extra, box], label=label)

    def optional_slider(self, path: Path, first: float) -> Component:
        """For a setting that is off when it is empty. `first` is its value when switched on."""
        is_on = self.value(*path) is not None
        label = f"Turn {'off' if is_on else 'on'}: {field_at(path).title}"
        turn_off = put(path, None) if self._autos_value(path) is None else put_none(path)
        turn_on = put(path, first if self._autos_value(path) is None else None)
        toggle = button(
            "on" if is_on else "off",
            turn_off if is_on else turn_on,
            kind="chip",
            title=label,
            id=control_id(str(path[-1]), "toggle"),
        )
        return self.slider(path, extra=toggle) if is_on else self._labelled(path, None, [toggle])

    def number(
        self,
        path: Path,
        shown: Any = None,
        part: str = "",
        percent: bool = False,
        least: float = 0,  # a per cent below this was meant as a fraction
        negated: bool = False,
        bare: bool = False,
        label: str | None = None,
        then: Sequence[Edit] = (),
        **props: Any,
    ) -> Component:
        value = self.value(*path) if shown is None else shown
        binding: dict[str, Any] = {"least": least, "then": then}
        if not part and self._autos_value(path) is not None:
            binding["explicit"] = True  # emptying the box must not bring Auto's value back
        factor = 100 if percent else -1 if negated else 1
        control = number_box(path, value, part, label, factor, binding, **props)
        return control if bare else self._labelled(path, control)

    def text(
        self,
        path: Path,
        shown: str | None = None,
        codec: str | None = None,
        unit: float = 1,
        then: Sequence[Edit] = (),
        **props: Any,
    ) -> Component:
        value = self.value(*path) if shown is None else shown
        bare, label = props.pop("bare", False), props.pop("label", None)
        control = dmc.TextInput(
            value=str(value or ""),
            debounce=True,
            **bound(path, codec=codec, label=label, unit=unit, then=then),
            **props,
        )
        return control if bare else self._labelled(path, control, label=label)

    def date(self, path: Path, placeholder: str = "YYYY-MM-DD", **props: Any) -> Component:
        shown = str(value_at(self._setup, path) or "").replace("T", " ")
        label = f"Pick a date: {props.get('label') or field_at(path).title}"
        last = self.view.dataset.history.last_actual if self.view.dataset else None
        near = "" if last is None else str(last.astype("datetime64[D]"))
        picker = icon_button("calendar", label, tabIndex=-1, **command("pickDate", near=near))
        props |= {"rightSection": picker, "rightSectionWidth": 24, "className": "date"}
        return self.text(path, shown, "day", placeholder=placeholder, **props)

    def switch(
        self, path: Path, label: str | None = None, bare: bool = False, then: Sequence[Edit] = ()
    ) -> Component:
        binding = bound(path, label=label, then=then)
        control = dmc.Switch(checked=bool(self.value(*path)), size="xs", **binding)
        return control if bare else self._labelled(path, None, beside=[control])

    def choice(
        self,
        path: Path,
        options: Mapping[Any, str] | None = None,
        shown: Any = None,
        edits: Mapping[Any, Sequence[Edit]] | None = None,
        then: Sequence[Edit] = (),
        segmented: bool = False,
        part: str = "",
        label: str | None = None,
        bare: bool = False,
        **props: Any,
    ) -> Component:
        """One of some values. `edits` replace the plain edit for an option; `then` follow any."""
        options = options or {value: value.capitalize() for value in literals(path)}
        value = self.value(*path) if shown is None else shown
        special = {key: [put(path, key)] for key in options if not isinstance(key, str)}
        choices = {_key(key): list(edit) for key, edit in (special | dict(edits or {})).items()}
        common = {
            "data": [{"value": _key(key), "label": text} for key, text in options.items()],
            "value": _key(value)
            if isinstance(value, str | int | None) and value in options
            else None,
            **bound(path, part, label, choices=choices, then=then),
        }
        if segmented:
            control = dmc.SegmentedControl(fullWidth=True, size="xs", **common)
        else:
            control = dmc.Select(
                allowDeselect=False, searchable=len(options) > 12, **common, **props
            )
        return control if bare else self._labelled(path, control, label=label)

    def several(
        self, path: Path, options: Mapping[Any, str], shown: Sequence[Any], **bind: Any
    ) -> Component:
        control = dmc.MultiSelect(
            data=[{"value": str(key), "label": text} for key, text in options.items()],
            value=[str(key) for key in shown],
            searchable=True,
            limit=200,
            placeholder="" if shown else bind.pop("placeholder", ""),
            **bound(path, **bind),
        )
        return self._labelled(path, control, label=bind.get("label"))

    def notices(self, *paths: Path) -> Component:
        """The messages about these settings, or any within them, that are not yet on the page."""
        mine = [m for m in self._unplaced if any(is_within(m.key, path) for path in paths)]
        if len(paths) > 1:  # a setting with no control here needs no word on its having no effect
            mine = [message for message in mine if message.level != "idle"]
        self._unplaced = [message for message in self._unplaced if message not in mine]
        return html.Div(
            [html.Div([html.Span(m.text), m.fix], className=f"message {m.level}") for m in mine],
            id={"messages": "|".join(map(dotted, paths))},
            className="messages",
        )

    def _labelled(
        self, path: Path, control: Any, beside: Children | None = None, label: str | None = None
    ) -> Component:
        top = self.heading(path, *(beside or []), label=label)
        notices = self.notices(path) if label is None else None
        return html.Div([top, control, notices], className="control")

    def heading(self, path: Path, *beside: Any, label: str | None = None) -> Component:
        field = field_at(path)
        name = next(step for step in reversed(path) if isinstance(step, str))
        advice = f"{field.description} ({name})".replace("`", "")
        attributes: dict[str, Any] = {"data-help": advice, "aria-label": advice}
        help_mark = html.Span("?", className="help", tabIndex=0, role="note", **attributes)
        title = html.Span([label or field.title, help_mark], className="label")
        owner = self._owner(path) if label is None else None
        return html.Div([title, owner, *beside], className="control-top")

    def _autos_value(self, path: Path) -> Any:
        return self._chosen.get(name) if (name := _setting_at(path)) else None

    def _owner(self, path: Path) -> Component | None:
        """The dot beside a value that the analyst set. A click on it hands the control back."""
        name, setup = _setting_at(path), self.view.setup
        if name is None or name in LISTS:
            return None
        title = field_at(path).title
        hand_back = "hand it back to Auto" if setup.auto else "go back to Prophet's default"
        words = f"You set {title}. Click to {hand_back}"
        # It is there while hidden too, since a new element would replace a slider in mid-drag.
        return button(
            None,
            *(put(("spec", each), None) for each in (name, *GOES_WITH.get(name, ()))),
            kind="said",
            id=control_id(name, "said"),
            title=words,
            hidden=name not in setup.said,
            **{"aria-label": words},
        )


def number_box(
    path: Path,
    value: Any,
    part: str = "",
    label: str | None = None,
    factor: int = 1,  # what is shown is the value times this, and 100 makes it a per cent
    binding: Mapping[str, Any] | None = None,
    **props: Any,
) -> Component:
    text = value
    if _is_number(value):
        text = exact(value * factor).replace("−", "-") + ("%" if factor == 100 else "")
    box: Component = dmc.TextInput(
        value=str("" if text is None else text),
        debounce=True,
        className=f"number {props.pop('className', '')}",
        **bound(path, part, label, codec="number", factor=factor, **(binding or {})),
        **props,
    )
    return box


def _setting_at(path: Path) -> str | None:
    """The name of the spec's field, if the path leads to one."""
    return str(path[1]) if len(path) == 2 and path[0] == "spec" else None


def _reaching(scale: Slider, value: Any) -> Slider:
    """Lengthened to leave room on both sides of Auto's value."""
    if not _is_number(value) or scale.percent:
        return scale
    if scale.log:
        return replace(scale, low=min(scale.low, value / ROOM), high=max(scale.high, value * ROOM))
    return replace(scale, high=max(scale.high, value))


def _key(option: Any) -> str:
    return UNSET if option is None else str(option)


def _is_number(value: Any) -> bool:
    return isinstance(value, int | float) and not isinstance(value, bool)


def _log_position(value: float) -> float:
    return round(round(math.log10(max(value, 1e-12)) / LOG_STEP) * LOG_STEP, 2)
