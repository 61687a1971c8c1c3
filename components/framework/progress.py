"""A background job on screen: its progress and Cancel, or why it ended and a way to try again."""

from dash import html
from dash.development.base_component import Component

from ...model.numbers import machine_text
from ...workspace.runtime.jobs import Progress
from .widgets import button, command


def job_status(name: str, channel: str, doing: str, progress: Progress) -> Component | None:
    """`name` sets this widget apart from others for the same job."""
    if progress.state == "running":
        share = None if progress.share is None else machine_text(progress.share, ".3f")
        bar = html.Progress(id=f"{name}-bar", value=share, max=1, title=doing)
        label = html.Span(f"{progress.doing or doing}…", id=f"{name}-doing", className="hint")
        cancel = button(
            "Cancel", id=f"{name}-cancel", **command("job", channel=channel, action="cancel")
        )
        return html.Div([label, bar, cancel], className="job")
    if progress.state == "done":
        return None
    retry = button(
        "Try again" if progress.error else "Resume",
        **command("job", channel=channel, action="start"),
    )
    return html.Div(
        [
            html.Span(str(progress.error or f"{doing} was cancelled.")),
            None if progress.state == "refused" else retry,
        ],
        className=f"job message {'error' if progress.error else 'info'}",
    )
