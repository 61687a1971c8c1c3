"""The country's holidays. Single holidays and events need a table: see the Holidays page."""

from ...model.dates.public_holidays import country_names, subdivision_names
from ...model.terms.holidays import is_long
from ...model.wording import counted
from ..framework.edits import put
from ..framework.form import Form
from ..framework.widgets import Children, advanced, button, command, hint
from .strength import MODES

TITLE = "Holidays and events"
NAMES = (
    "country",
    "subdivision",
    "holidays",
    "events",
    "calendar_effects",
    "holidays_prior_scale",
    "holidays_mode",
    "trust_events",
)
PATHS = tuple(("spec", name) for name in NAMES)


def summary(form: Form) -> str:
    events = len(form.value("spec", "events")) + len(form.value("spec", "calendar_effects"))
    parts = [form.value("spec", "country"), counted(events, "event") if events else None]
    return ", ".join(filter(None, parts)) or "None"


def controls(form: Form) -> Children:
    country = form.value("spec", "country")
    countries = dict(sorted(country_names().items(), key=lambda entry: entry[1]))
    regions = subdivision_names(country) if country in countries else {}
    forget = [put(("spec", "subdivision"), None), put(("spec", "holidays"), None)]
    coarse = not form.shown.forecast.calendar.frequency.has_days
    has_long_events = any(map(is_long, form.shown.forecast.spec.events))
    labels = {"auto": "Automatic", "start": "Start", "end": "End"}
    return [
        form.choice(("spec", "country"), {None: "No public holidays"} | countries, then=forget),
        form.choice(("spec", "subdivision"), {None: "The whole country"} | regions)
        if regions
        else None,
        *_for_all_series(form),
        button("Edit holidays and events", **command("tab", tab="holidays")),
        advanced(form.choice(("spec", "holidays_mode"), MODES)),
        advanced(form.choice(("spec", "period_label"), labels, segmented=True) if coarse else None),
        advanced(form.switch(("spec", "trust_events")) if has_long_events else None),
    ]


def _for_all_series(form: Form) -> Children:
    """A country is a setting of the series on screen, though it is nearly always meant for all."""
    setup = form.view.setup
    country = form.value("spec", "country")
    if form.shown.outlook.planner is None or country in (None, setup.batch.spec.get("country")):
        return []
    sharing = command("series", action="auto" if setup.auto else "same")
    return [
        hint("Only the series on screen is fitted with these holidays."),
        button("Give every series these settings", id="holidays-for-all", **sharing),
    ]
