"""What a rewound forecast said and how far it missed, for the page and the presenting view."""

import numpy as np

from ...model.numbers import percent
from ...model.planning.periods import Period
from ...model.wording import listed, quoted
from ...workspace.results.rewinding import Miss, Rewound
from .formatting import date
from .key_figures import KeyFigure


def rewound_to(rewound: Rewound) -> str:
    return f"Rewound to {date(rewound.cutoff, rewound.then.own.calendar)}"


def miss_figures(rewound: Rewound) -> list[KeyFigure]:
    total = rewound.total
    if total is None:
        return [KeyFigure("Forecast then", "–", "No actual falls within its horizon")]
    unit = rewound.today.unit
    dates = f"{rewound.today.measure.title()} to {date(total.end, rewound.then.own.calendar)}"
    held = ""
    if not np.isnan(share := rewound.share_within_band):
        held = f"{percent(share, places=0)} of {rewound.then.own.calendar.unit}s in the range"
    side = "too high" if total.size > 0 else "too low"
    return [
        KeyFigure("Forecast then", unit.write(total.forecast), dates),
        KeyFigure("What happened", unit.write(total.actual), held),
        KeyFigure("Miss", miss_text(total, rewound), f"{unit.write(abs(total.size))} {side}"),
    ]


def miss_text(miss: Miss, rewound: Rewound) -> str:
    if np.isnan(miss.share):
        return rewound.today.unit.write(miss.size, signed=True)
    return percent(miss.share, signed=True)


def period_name(miss: Miss, period: Period, rewound: Rewound) -> str:
    """A period that is only partly compared says so."""
    periods = rewound.today.periods
    calendar = rewound.then.own.calendar
    beside = calendar.at(calendar.position(np.array([miss.start, miss.end])) + np.array([-1, 1]))
    is_part = (periods.number(beside, period) == periods.number(miss.start, period)).any()
    name = periods.name(miss.start, period)
    return f"{name} (part)" if is_part else name


def what_was_known(rewound: Rewound) -> list[str]:
    today = rewound.today
    sentences = ["It knew only the actuals until then."]
    if rewound.is_provisional:
        sentences = ["Provisional: it has today's settings until Auto has chosen anew."]
    elif today.setup.auto:
        sentences = ["Auto chose anew, from the actuals until then."]
    if drivers := rewound.known_drivers:
        sentences.append(f"It was given the later values of {listed(map(quoted, drivers), 3)}.")
    if today.is_adjusted:
        sentences.append("Levers and the plan are left out.")
    if today.planner:
        sentences.append("It is this series' own forecast, before it adds up.")
    return sentences
