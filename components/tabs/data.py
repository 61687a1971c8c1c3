"""What the reader understood of the file, and what it set aside."""

from dash import html

from ...model.numbers import in_readers_marks, integer
from ..framework.view import Shown
from ..framework.widgets import Children, card, facts, hint, point_button, row, table

MOST_ROWS = 200
MOST_COLUMNS = 30


def results(shown: Shown) -> Children:
    reading = shown.dataset.reading
    notes = html.Ul([html.Li(in_readers_marks(note)) for note in reading.notes], className="notes")
    header, rows = reading.preview.header, reading.preview.rows
    preview = table(
        "preview", header[:MOST_COLUMNS], (cells[:MOST_COLUMNS] for cells in rows), "short"
    )
    summary = [(label, in_readers_marks(text)) for label, text in reading.summary]
    way_out = row(hint("Not the series that you meant?"), point_button(id="point"))
    cards = [
        card("What was read", way_out, facts(summary), notes),
        card("The first rows", preview),
    ]
    if count := len(reading.set_aside):
        aside = reading.set_aside.head(MOST_ROWS).astype(str).to_numpy().tolist()
        content = table("set-aside", ["Line", "Reason", "Row"], aside, "short")
        caption = f"The first {MOST_ROWS} of {integer(count)}" if count > MOST_ROWS else None
        cards.append(card("Rows set aside", content, caption=caption))
    return cards
