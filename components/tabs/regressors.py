"""What each regressor does: in a sentence, and as a curve over the data."""

from dash import html

from ...model.numbers import in_readers_marks, percent
from ...model.terms.drivers import Driver
from ..charts.what_ifs import responses_figure
from ..framework.view import Shown
from ..framework.widgets import Children, card, chart_card
from ..text.answers import effect_sentences


def results(shown: Shown) -> Children:
    forecast = shown.outlook.own
    if not forecast.terms(Driver):
        return []
    sentences = [html.Li(words) for _, words in effect_sentences(shown.outlook)]
    warnings = [
        html.P(in_readers_marks(note.message), className="message warning")
        for note in forecast.notes
        if note.field.startswith("regressors")
    ]
    caption = f"With {percent(forecast.spec.interval_width, places=0)} ranges"
    told = card(
        "What each driver does",
        html.Ul(sentences, id="effects", className="notes"),
        *warnings,
        caption=caption,
    )
    figure = responses_figure(forecast, shown.palette, shown.look.main_column)
    dots = "The dots are the actuals, with all else taken out"
    return [chart_card("How it responds", "regressors", figure, dots), told] if figure else [told]
