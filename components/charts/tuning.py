"""The tuner's heat map."""

from collections.abc import Sequence

from ...model.evaluation.tuning import Cell, Score
from ..text.formatting import measure, setting_value
from .style import Figure, Palette


def heat_map_figure(
    cells: Sequence[Cell],
    board: Sequence[tuple[Cell, Score]],
    titles: dict[str, str],
    metric: str,
    palette: Palette,
) -> Figure:
    """`titles` names the one or two settings on the axes. `board` is ranked."""
    across, down = [*titles, ""][:2]
    xs, ys = (list(dict.fromkeys(cell.get(name, "") for cell in cells)) for name in (across, down))
    best = {(cell[across], cell.get(down, "")): score for cell, score in reversed(board)}
    scores = [[best.get((x, y)) for x in xs] for y in ys]
    losses = sorted(score.loss for score in best.values())
    heat = {
        "type": "heatmap",
        "x": list(map(setting_value, xs)),
        "y": list(map(setting_value, ys)),
        "z": [[score and score.loss for score in line] for line in scores],
        "text": [
            [measure(score.value, metric, 1) if score else "" for score in line] for line in scores
        ],
        "texttemplate": "%{text}" if len(xs) <= 8 and len(ys) <= 10 else "",  # or they overlap
        # The scale ends short of the worst, or one hopeless cell would make the rest look alike.
        "zmin": losses[0],
        "zmax": max(losses[len(losses) * 4 // 5], losses[0] * 1.02),
        "colorscale": [[0, palette.best], [1, palette.grid]],
        "textfont": {"color": palette.strong},
        "showscale": False,
        "hoverinfo": "text",
        "xgap": 2,
        "ygap": 2,
    }
    axes = {
        f"{side}axis": palette.axis(
            type="category",
            showgrid=False,
            title={"text": titles.get(name, ""), "font": {"size": 12}},
        )
        for side, name in (("x", across), ("y", down))
    }
    return palette.figure(
        [heat],
        height=250,
        margin={"l": 10, "r": 6, "t": 4, "b": 44},
        xaxis=axes["xaxis"],
        yaxis=axes["yaxis"] | {"automargin": True},
    )
