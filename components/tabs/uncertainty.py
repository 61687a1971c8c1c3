"""Where the range comes from, what the priors assume, and the full posterior with its verdict."""

from dash import html
from dash.development.base_component import Component

from ...model.numbers import exact, fixed, integer, number, percent
from ...workspace.server import ServerWorkspace
from ..charts.uncertainty import fan_figure, prior_figure, shares_figure, tau_figure, traces_figure
from ..framework.channels import Answer, Request
from ..framework.downloads import download
from ..framework.edits import put
from ..framework.form import Form
from ..framework.progress import job_status
from ..framework.view import Shown, view_of
from ..framework.widgets import (
    Children,
    button,
    card,
    chart,
    chart_card,
    command,
    export_button,
    facts,
    hint,
    row,
)

DRAWS = ("spec", "mcmc_samples")
USUAL_DRAWS = 1600  # with half as many, one run in six fails on R-hat by chance


def controls(form: Form) -> Children:
    if form.value(*DRAWS):
        switch = button("Back to the quick fit", put(DRAWS, None), id="sample-off")
    else:
        switch = button("Sample with PyMC", put(DRAWS, USUAL_DRAWS), kind="primary", id="sample")
    can_change = form.shown.forecast.changes.kind is not None
    learn = form.switch(("spec", "learn_changepoint_scale")) if can_change else None
    caption = (
        "The quick fit (the mode) gives each effect one value. Sampling (the posterior) says how "
        "sure it is."
    )
    # Bare, since the verdict has its own card.
    draws = html.Div([form.heading(DRAWS), form.number(DRAWS, bare=True)], className="control")
    boxes = html.Div([switch, draws, learn], className="boxes")
    return [
        card(
            "How sure is each effect?",
            boxes,
            form.notices(("spec", "learn_changepoint_scale")),
            caption=caption,
        )
    ]


def answer(workspace: ServerWorkspace, request: Request) -> Answer:
    progress = workspace.sample(request.page, request.working_setup, request.action)
    status = progress and job_status("sample-job", "sample", "Sampling", progress)
    return {
        "regions": {"uncertainty-tab-status": status},
        "again": progress is not None and progress.state == "running",
        "sampled": progress is not None and progress.state == "done",
    }


def export(workspace: ServerWorkspace, request: Request) -> Answer:
    view = view_of(workspace, request)
    shown = view.on_screen
    content = workspace.in_sampler(shown.forecast.uncertainty.netcdf)
    return download(shown.setup, "posterior.nc", content, view.caveat)


def results(shown: Shown) -> Children:
    posterior = _posterior(shown) if shown.forecast.diagnostics else None
    cards = [_shares(shown), _fan(shown), _priors(shown)]
    return [
        html.Div(posterior, id="posterior", className="two-columns"),
        html.Div(cards, className="row even wrap"),
    ]


def _posterior(shown: Shown) -> Children:
    found = shown.forecast.diagnostics
    uncertainty = shown.forecast.uncertainty
    assert found is not None
    checks = {
        "Largest R-hat": f"{fixed(found.max_rhat, places=3)} (should be {exact(1.01)} or less)",
        "Least effective sample size": f"{integer(found.min_ess)} (should be 400 or more)",
        "Divergences": f"{integer(found.divergences)} (should be 0)",
    }
    draws = min(2 * uncertainty.traces["Noise"].shape[1], 5000)
    actions = row(
        None
        if found.converged or found.divergences
        else button("Double the draws", put(DRAWS, draws)),
        export_button("Export for ArviZ", "posterior", **command("exportPosterior")),
    )
    verdict = html.P(
        found.verdict,
        id="convergence",
        className=f"message {'good' if found.converged else 'warning'}",
    )
    learned = None
    if (tau := uncertainty.learned_flexibility) is not None:
        caption = f"About {number(float(tau.mean()))}, and used for future trend changes"
        learned = chart_card(
            "Learned trend flexibility", "tau", tau_figure(tau, shown.palette), caption
        )
    traces = chart(
        "traces-chart", traces_figure(uncertainty.traces, shown.palette, shown.look.main_column)
    )
    return [
        card("Traces", traces, caption="The four chains should overlap, like one band of static"),
        html.Div(
            [
                card(
                    "Verdict",
                    html.Div([verdict, facts(checks.items()), actions], className="stack tight"),
                ),
                learned,
            ],
            className="stack",
        ),
    ]


def _shares(shown: Shown) -> Component:
    title = "Where the range comes from"
    forecast = shown.forecast
    if not forecast.future.any():
        return card(title, hint("The horizon is 0."))
    ds, shares = forecast.uncertainty.band_shares()
    ending = ", ".join(
        f"{name.lower()} {percent(values[-1], places=0)}" for name, values in shares.items()
    )
    caveat = (
        ""
        if forecast.has_intervals
        else " The parameters' part is an estimate, and joins the band only with the posterior."
    )
    words = hint(html.Span(f"At the horizon: {ending}.{caveat}", id="shares-caption"))
    return card(title, chart("shares-chart", shares_figure(ds, shares, shown.palette)), words)


def _fan(shown: Shown) -> Component:
    ds, paths = shown.forecast.uncertainty.trend_fan()
    words = hint("Each line is a trend that could follow, if it keeps changing as it has.")
    return card("Simulated trends", chart("fan-chart", fan_figure(ds, paths, shown.palette)), words)


def _priors(shown: Shown) -> Component:
    check = shown.forecast.uncertainty.prior_check()
    if check.held < 0.8:
        held = percent(check.held, places=0)
        advice = f"The priors allow only {held} of the data: raise the strengths."
    else:
        advice = "The data lies within what the priors allow"
        advice += (
            ", which is far wider, so the data decides."
            if check.widths > 5
            else ", and they shape the fit."
        )
    figure = prior_figure(check, shown.forecast.spec.fits_logs, shown.palette)
    return card(
        "What the priors alone would give",
        chart("prior-chart", figure),
        hint(html.Span(advice, id="prior-caption")),
    )
