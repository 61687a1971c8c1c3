"""Records the README's animation: run `.venv/bin/python -m docs.make_animation`."""

import io
import tempfile
from collections.abc import Iterator
from pathlib import Path

from PIL import Image, ImageDraw
from playwright.sync_api import Locator, Page

from benchmarks.browser import chromium, new_page, running, serve_command, settle

STEPS, STEP_MS, PAUSE_MS = 8, 160, 1800
Frame = tuple[Image.Image, int]


def frame(page: Page, pointer: tuple[float, float], milliseconds: int) -> Frame:
    """A screenshot has no pointer, so a ring stands for it."""
    settle(page)
    image = Image.open(io.BytesIO(page.screenshot())).convert("RGB")
    ImageDraw.Draw(image).circle(pointer, 15, outline="#d9690b", width=4)
    return image, milliseconds


def dragged(page: Page, grip: Locator, right: int = 0, down: int = 0) -> Iterator[Frame]:
    box = grip.bounding_box()
    x, y = box["x"] + box["width"] / 2, box["y"] + box["height"] / 2
    page.mouse.move(x, y)
    yield frame(page, (x, y), PAUSE_MS // 2)
    page.mouse.down()
    for _ in range(STEPS):
        page.mouse.move(x := x + right / STEPS, y := y + down / STEPS)
        yield frame(page, (x, y), STEP_MS)
    page.mouse.up()
    yield frame(page, (x, y), PAUSE_MS)


def story(page: Page) -> Iterator[Frame]:
    """The price is raised, and then a month is dragged to where the analyst wants it."""
    page.click("#sample-coffee")
    page.wait_for_selector("#backtest-chart .js-plotly-plot")
    settle(page)
    yield from dragged(page, page.locator("#lever-list [role=slider]"), right=40)
    page.click("#by-month")
    settle(page)
    lines = page.locator("#forecast-chart .trace")
    names = page.evaluate("document.querySelector('#forecast-chart > *').data.map((t) => t.name)")
    yield from dragged(page, lines.nth(names.index("Forecast")).locator(".point").nth(2), down=-70)


if __name__ == "__main__":
    with (
        tempfile.TemporaryDirectory() as home,
        running(serve_command(Path(home))) as (address, _),
        chromium() as browser,
    ):
        frames = list(story(new_page(browser, address)))
    images, durations = zip(*frames, strict=True)
    palette = images[-1].quantize(255, Image.Quantize.MAXCOVERAGE, kmeans=2)
    first, *rest = (each.quantize(palette=palette, dither=Image.Dither.NONE) for each in images)
    path = Path(__file__).with_name("animation.gif")
    first.save(path, save_all=True, append_images=rest, duration=durations, loop=0, optimize=True)
