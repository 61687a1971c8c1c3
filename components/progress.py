"""A background job on screen: its progress and Cancel, or why it ended and a way to try again."""

from dash import html
from dash.development.base_component import Component

from ..workspace.jobs import Progress
from .widgets import button, command


def job_status(name: str, channel: str, doing: str, progress: Progress) -> Component | None:
    """`name` sets this widget apart from others for the same job."""
    if progress.state == "running":
        # A single task has no steps to count, so its bar just moves.
        done = str(len(progress.results)) if progress.total > 1 else None
        bar = html.Progress(id=f"{name}-bar", value=done, max=progress.total, title=doing)
        cancel = button(
            "Cancel", id=f"{name}-cancel", **command("job", channel=channel, action="cancel")
        )
        return html.Div([html.Span(f"{doing}…", className="hint"), bar, cancel], className="job")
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
