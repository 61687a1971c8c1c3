"""Where a column's missing values come from, for any column that the model reads."""

from ...model.errors import MissingValuesError
from ...model.wording import counted
from ..framework.edits import Path, put
from ..framework.form import Form
from ..framework.widgets import Children, button, hint, icon_button, row, small_upload

REMEDIES: dict[str, dict[str | None, str]] = {
    "future": {
        None: "From the file only",
        "last_value": "Hold the last value",
        "average": "Use its average",
        "last_year": "Use last year's values",
        "forecast": "Forecast it",
    },
    "gaps": {
        None: "Stop and tell me",
        "interpolate": "Fill from neighbours",
        "skip": "Skip those rows",
    },
}


def fill_path(column: str, field: str) -> Path:
    return ("spec", "fills", {"name": column}, field)


def other_columns(form: Form, numeric: bool = False) -> list[str]:
    table = form.shown.dataset.history.table.drop(columns=["ds", "y"])
    return [name for name in table.columns if not numeric or table[name].dtype.kind == "f"]


def fill_controls(form: Form, column: str) -> Children:
    history = form.shown.dataset.history
    if column not in history.table:
        return []
    has_gaps = history.table[column].isna().to_numpy()[history.observed].any()
    given = form.value(*fill_path(column, "values"))
    remove = icon_button(
        "close", "Remove the uploaded values", put(fill_path(column, "values"), None)
    )
    return [
        form.choice(fill_path(column, "future"), REMEDIES["future"]),
        row(hint(f"{counted(len(given), 'value')} uploaded"), remove, kind="spread")
        if given
        else small_upload("Upload future values", f"values:{column.encode().hex()}"),
        form.choice(fill_path(column, "gaps"), REMEDIES["gaps"]) if has_gaps else None,
    ]


def remedy_buttons(problem: MissingValuesError) -> Children:
    path = fill_path(problem.column, problem.remedy)
    remedies = REMEDIES[problem.remedy].items()
    return [button(label, put(path, value)) for value, label in remedies if value]
