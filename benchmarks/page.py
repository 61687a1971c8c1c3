"""From a slider step to the repainted forecast in Chromium, and the server's start and memory."""

import statistics
import sys
import tempfile
import time
import urllib.request
from pathlib import Path

import psutil
from playwright.sync_api import Browser, Page

from . import fit
from .browser import chromium, new_page, open_page, running, serve_command, settle, upload
from .reference import ROOT, SHARED, load_case
from .timing import markdown, ms

STEPS, STEPS_A_TURN = 30, 3
STEPS_OF_EACH = 12
SLIDERS = {
    "Trend flexibility": "changepoint-prior-scale",
    "Seasonal strength": "seasonality-prior-scale",
    "Holiday strength": "holidays-prior-scale",
    "Yearly detail": "yearly-seasonality",
    "Weekly detail": "weekly-seasonality",
    "Daily detail": "daily-seasonality",
}
SLIDER = "#changepoint-prior-scale [role=slider]"
# From the key press to the end of the first frame that shows the new forecast. A step that leaves
# its values as they were has done no work worth timing, and gives null.
REPAINTED = """() => {
    const plot = document.querySelector('#forecast-chart .js-plotly-plot');
    const line = () => plot.data.find((trace) => trace.name === 'Forecast').y;
    const before = line();
    let pressed;
    addEventListener('keydown', (key) => (pressed = key.timeStamp), {once: true, capture: true});
    window.repainted = new Promise((resolve) => plot.on('plotly_afterplot', function painted() {
        if (line() === before) return;
        plot.removeListener('plotly_afterplot', painted);
        const moved = (value, row) => Math.abs(value - before[row]) > 1e-9 * Math.abs(value);
        if (!Array.from(line()).some(moved)) return resolve(null);
        requestAnimationFrame(() => {
            const {port1, port2} = new MessageChannel();
            port1.onmessage = () => resolve(performance.now() - pressed);
            port2.postMessage(0);
        });
    }));
}"""


BACKTESTED = """() => {
    const root = document.documentElement;
    let released;
    addEventListener('keyup', (key) => (released = key.timeStamp), {once: true, capture: true});
    window.backtested = new Promise((resolve) => new MutationObserver((_, observer) => {
        if (root.hasAttribute('data-backtest-outdated')) return;
        observer.disconnect();
        requestAnimationFrame(() => setTimeout(() => resolve(performance.now() - released)));
    }).observe(root, {attributeFilter: ['data-backtest-outdated']}));
}"""


def step_seconds(page: Page, watch: str, promise: str, key: str, steps: int) -> list[float]:
    """Each step is to a value not seen before, so that no cache answers it."""
    times = []
    for _ in range(steps):
        page.evaluate(watch)
        page.keyboard.press(key)
        timeout = "new Promise((_, fail) => setTimeout(fail, 30_000, 'No repaint came'))"
        milliseconds = page.evaluate(f"Promise.race([{promise}, {timeout}])")
        if milliseconds is not None:
            times.append(milliseconds / 1000)
        settle(page)
    return times


def from_the_middle(page: Page) -> None:
    """Auto's own value may leave the slider too few steps."""
    page.fill("#changepoint-prior-scale-box", "0.05")
    page.keyboard.press("Enter")
    settle(page)


def repaint_seconds(*sliders: tuple[Page, str]) -> list[list[float]]:
    """They take turns, since the machine's speed drifts by more than they differ."""
    times: list[list[float]] = [[] for _ in sliders]
    for _ in range(STEPS // STEPS_A_TURN):
        for (page, slider), own in zip(sliders, times, strict=True):
            page.focus(slider)
            own += step_seconds(page, REPAINTED, "repainted", "ArrowRight", STEPS_A_TURN)
    for (_, slider), own in zip(sliders, times, strict=True):
        if len(own) < STEPS / 2:
            raise RuntimeError(f"Only {len(own)} of {STEPS} steps of {slider} moved the forecast.")
    return times


def without_backtests(page: Page) -> None:
    """A drag gives them no time to start, and the wait for each would only slow the benchmark."""
    for channel in ("backtest", "findings"):
        page.route(f"**/ask/{channel}", lambda route: route.fulfill(json={}))


def first_screen_seconds(page: Page, bare: Page) -> dict[str, tuple[float, float]]:
    """Returns each slider's median step down from Auto's value, and the bare page's beside it."""
    medians = {}
    for title, name in SLIDERS.items():
        thumb = f"#{name} [role=slider]"
        if not page.is_visible(thumb):
            continue
        room = page.eval_on_selector(thumb, "(it) => it.ariaValueNow - it.ariaValueMin")
        steps = min(STEPS_OF_EACH, int(room)) if name.endswith("seasonality") else STEPS_OF_EACH
        ours, theirs = [], []
        for _ in range(steps):
            page.focus(thumb)
            ours += step_seconds(page, REPAINTED, "repainted", "ArrowLeft", 1)
            bare.focus(SLIDER)
            theirs += step_seconds(bare, REPAINTED, "repainted", "ArrowRight", 1)
        if ours:
            medians[title] = statistics.median(ours), statistics.median(theirs)
        if steps:
            page.click(f"#{name}-said")
            settle(page)
        bare.keyboard.press("Home")
        settle(bare)
    return medians


def slider_table(browser: Browser, home: Path, daily_file: str) -> str:
    columns = []
    with (
        running(serve_command(home)) as (address, _),
        running([sys.executable, "-m", "benchmarks.bare_page"], cwd=ROOT) as (bare_address, _),
    ):
        bare = new_page(browser, bare_address)
        bare.wait_for_selector("#forecast-chart .scatterlayer .trace")
        for file in (daily_file, "divvy_hourly.csv"):
            page = new_page(browser, address)
            without_backtests(page)
            upload(page, SHARED / "data" / file)
            columns.append(first_screen_seconds(page, bare))
            page.close()
        bare.close()

    def cell(medians: tuple[float, float] | None) -> str:
        return f"{ms(medians[0])} ({medians[0] / medians[1]:.2f}×)" if medians else ""

    rows = [[title, *(cell(each.get(title)) for each in columns)] for title in SLIDERS]
    bares = [statistics.median(pair[1] for pair in each.values()) for each in columns]
    rows.append(["The bare page", *map(ms, bares)])
    return markdown(["Under Auto", "2,905 daily rows", "34,716 hourly rows"], rows)


def honest_seconds(page: Page) -> list[float]:
    """From a statement to the backtest in which Auto has chosen anew at each date."""
    page.click(".section-trend > button")
    page.click("[aria-label='Add a jump']")
    times = []
    for date in ("2010-03-01", "2011-03-01", "2012-03-01"):
        settle(page)
        page.fill("input[aria-label='Jump 1']", date)
        started = time.perf_counter()
        page.keyboard.press("Enter")
        page.wait_for_selector("html[data-backtest-outdated]")
        page.wait_for_function(
            "() => !document.querySelector('html[data-backtest-outdated], #provisional')",
            polling=25,
        )
        times.append(time.perf_counter() - started)
    settle(page)
    page.click("#clear-all")
    settle(page)
    return times


def lever_seconds(page: Page) -> tuple[float, float]:
    """A price lever's step, and a model slider's in the same project."""
    page.wait_for_selector("html[data-screen]")
    without_backtests(page)
    page.click("#sample-coffee")
    page.wait_for_selector("html[data-screen=ready]")
    settle(page)
    from_the_middle(page)
    lever, slider = repaint_seconds((page, "#lever-list [role=slider]"), (page, SLIDER))
    return statistics.median(lever), statistics.median(slider)


def backtest_seconds(page: Page) -> list[float]:
    """With the same folds as the backtest benchmark."""
    open_page(page, "Backtest")
    page.click("#more-testing summary")
    for label, length in (("Horizon", 365), ("Step", 180), ("First history", 730)):
        page.fill(f"input[aria-label='{label}']", f"{length} days")
    open_page(page, "Components")
    from_the_middle(page)
    page.focus(SLIDER)
    return step_seconds(page, BACKTESTED, "backtested", "ArrowLeft", 10)


def posterior_seconds(page: Page) -> list[float]:
    """After the first run, which compiles."""
    sampled = "#fit-kind :text-matches('Sampled')"
    open_page(page, "Sample and tune")
    page.click("#sample")
    page.wait_for_selector(sampled, timeout=300_000)
    times = []
    for scale in ("0.03", "0.06", "0.12"):
        settle(page)
        page.fill("#changepoint-prior-scale-box", scale)
        started = time.perf_counter()
        page.keyboard.press("Enter")
        page.wait_for_selector("#fit-kind:has-text('out of date')")
        page.wait_for_function(
            "() => !document.querySelector('#fit-kind').innerText.includes('date')", timeout=300_000
        )
        times.append(time.perf_counter() - started)
    return times


def start_seconds(home: Path) -> float:
    started = time.perf_counter()
    with running(serve_command(home)) as (address, _):
        urllib.request.urlopen(address).read()
        return time.perf_counter() - started


def run() -> str:
    case = load_case("defaults")
    fit.seconds(fit.prophet, case, 1)
    prophet = fit.seconds(fit.prophet, case, 3)
    with tempfile.TemporaryDirectory() as home, chromium() as browser:
        first_answer = statistics.median(start_seconds(Path(home)) for _ in range(5))
        sliders = slider_table(browser, Path(home, "sliders"), case.file)
        with running(serve_command(Path(home))) as (address, process):
            page = new_page(browser, address)
            upload(page, SHARED / "data" / case.file)
            honest = statistics.median(honest_seconds(page))
            page.click("#reset")
            settle(page)
            backtest = statistics.median(backtest_seconds(page))
            server = psutil.Process(process.pid)
            memory = server.memory_info().rss / 1e6
            family = [each.memory_full_info() for each in (server, *server.children(True))]
            together = sum(getattr(each, "pss", each.rss) for each in family) / 1e6
            posterior = statistics.median(posterior_seconds(page))
            page.click("#clear-all")  # or the draws and the prior scale would stay under Auto
            settle(page)
            page.click("#auto")
            settle(page)
            autos_posterior = statistics.median(posterior_seconds(page))
            page.close()
            page = new_page(browser, address)
            lever, slider = lever_seconds(page)
            page.close()
    rows = [
        ["A price lever's step, in a sample", f"{ms(lever)} ({lever / slider:.2f}× a slider's)"],
        ["Prophet's fit plus predict", ms(prophet)],
        ["From a statement to the honest backtest on screen, median", f"{honest:.1f} s"],
        ["With Prophet's defaults, from releasing a slider to the backtest", ms(backtest)],
        ["From starting the server to its first answer, median", f"{first_answer:.2f} s"],
        ["From a prior-scale change to the new posterior on screen, median", f"{posterior:.1f} s"],
        ["The same under Auto's spec", f"{autos_posterior:.1f} s"],
        ["The server's resident memory", f"{memory:.0f} MB"],
        ["With its worker and helper processes, shared pages counted once", f"{together:.0f} MB"],
    ]
    return f"{sliders}\n\n{markdown(['Measure', 'Result'], rows)}"
