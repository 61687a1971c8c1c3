// The presenting view, drawn from what `slide.py` gives: on the page, by a link, and in the report.
import { button, element } from "../framework/dom.mjs";
import { latestWins, RETRY_MS } from "../framework/latest.mjs";
import { PLOT_CONFIG } from "../framework/plotly.mjs";

const PRINTED = { width: 960, height: 330 };

/**
 * `load` gives the answer to a choice of scenario and levers. The others are for the owner.
 * Gives a function to call when it leaves the page.
 * @param {HTMLElement} root
 * @param {SlideOptions} options
 */
export function showSlides(root, { load, isFixed, retitle, keep, leave, rewind, room }) {
  /** @type {(tag: "h1" | "p" | "div" | "ul", name: string, aria?: Partial<ARIAMixin>) => HTMLElement} */
  const part = (tag, name, aria) => element(tag, { className: `slide-${name}`, ...aria });
  const [title, subtitle] = [part("h1", "title"), part("p", "subtitle")];
  const [figures, legend] = [part("div", "figures"), part("div", "legend")];
  const box = part("div", "chart");
  const scenarios = part("div", "scenarios", { role: "group", ariaLabel: "Scenario" });
  const [levers, summary] = [part("div", "levers"), part("ul", "summary")];
  const [problem, plot] = [part("p", "problem", { role: "alert" }), element("div")];
  /** @type {SlideChoice} */
  const choice = { moves: {}, ...(rewind && { rewind }) };
  /** @type {Slide | undefined} */
  let slide;
  let retry = 0;

  const putBack = button("Put the levers back", () => choose(slide?.chosen));
  const pin = keep && button("Pin as a scenario", () => slide?.state && keep(slide.state));
  const moved = element("div", { className: "slide-moved", hidden: true }, putBack, pin);
  const printing = button("Print", () => print());
  const fullScreen = !isFixed && button("Full screen", toggleFullScreen);
  const close = leave && button("Close", leave);
  const actions = element("div", { className: "slide-actions" }, printing, fullScreen, close);
  box.append(plot);
  const controls = room?.((changes) => {
    Object.assign(choice, changes);
    refresh();
  });
  const side = element("div", { className: "slide-side", tabIndex: 0 }, levers, summary);
  const picture = element("div", { className: "slide-picture card" }, legend, moved, box);
  if (controls) picture.append(controls.element);
  const header = element("header", {}, element("div", {}, title, subtitle), scenarios, actions);
  const body = element("div", { className: "slide-body" }, picture, side);
  const section = element("section", { className: "slide", ariaLabel: "Presentation" });
  section.append(header, problem, figures, body);
  root.append(section);

  /** @returns {Promise<[Answer, SlideChoice["moves"]]>} */
  async function post() {
    const asked = choice.moves;
    return [await load(choice), asked];
  }
  const refresh = latestWins(post, (answer, asked) => {
    const lag = answer.failure && slide ? "These figures are out of date. " : "";
    problem.textContent = lag + (answer.failure ?? answer.notice ?? "");
    root.toggleAttribute("data-outdated", Boolean(lag));
    clearTimeout(retry);
    if (answer.retry) retry = setTimeout(() => signal.aborted || refresh(), RETRY_MS);
    if (answer.slide) show(answer.slide, asked);
  });

  /** @param {number | undefined} scenario */
  function choose(scenario) {
    Object.assign(choice, { scenario, moves: {} });
    refresh();
  }

  /** @type {(fresh: Slide, moves: SlideChoice["moves"]) => void} */
  function show(fresh, moves) {
    const isAfresh = !Object.keys(moves).length;
    if (!slide) showOnce(fresh);
    const names = fresh.scenarios.length > 1 ? fresh.scenarios : [];
    if (names.length !== scenarios.children.length)
      scenarios.replaceChildren(...names.map((name, n) => button(name, () => choose(n))));
    slide = fresh;
    choice.scenario ??= fresh.chosen;
    for (const [n, each] of [...scenarios.children].entries())
      Object.assign(each, { ariaPressed: n === fresh.chosen, textContent: fresh.scenarios[n] });
    figures.replaceChildren(...fresh.figures.map(figure));
    summary.replaceChildren(...fresh.summary.map((sentence) => element("li", {}, sentence)));
    /** @param {[string, string]} entry */
    const key = ([name, label]) => element("span", { className: `key key-${name}` }, label);
    legend.replaceChildren(...Object.entries(fresh.legend).map(key));
    if (isAfresh && moves === choice.moves) levers.replaceChildren(...fresh.levers.map(lever));
    for (const [n, each] of levers.querySelectorAll("output").entries())
      each.value = fresh.levers[n]?.text;
    moved.hidden = (isAfresh && !fresh.state) || Boolean(choice.rewind);
    putBack.hidden = isAfresh;
    if (pin) pin.hidden = !fresh.state;
    levers.hidden = Boolean(choice.rewind);
    subtitle.textContent = fresh.subtitle;
    controls?.show(fresh, choice);
    fit();
  }

  /** The words shrink a little, rather than run off the screen. */
  function fit() {
    for (let size = 100; size >= 70; size -= 5) {
      side.style.fontSize = `${size}%`;
      if (side.scrollHeight <= side.clientHeight) break;
    }
    paint();
  }

  /** @param {Slide} first */
  function showOnce({ title: words }) {
    title.textContent = words;
    if (retitle) makeTitleEditable(retitle);
    else document.title = words;
  }

  /** @param {(title: string) => void} retitle */
  function makeTitleEditable(retitle) {
    Object.assign(title, { contentEditable: "plaintext-only", title: "Click to change the title" });
    title.oninput = () => retitle(title.textContent.trim().slice(0, 300));
    title.onkeydown = (event) => {
      if (event.key !== "Enter") return;
      event.preventDefault();
      title.blur();
    };
  }

  /** @param {SlideLever} lever */
  function lever({ index, label, detail, low, high, step, size }) {
    const slider = element("input", { type: "range", ariaLabel: label });
    Object.assign(slider, { min: low, max: high, step, value: size });
    slider.oninput = () => {
      choice.moves = { ...choice.moves, [index]: slider.valueAsNumber };
      refresh();
    };
    return element(
      "div",
      { className: "slide-lever" },
      element("div", { className: "row spread" }, element("strong", {}, label), element("output")),
      element("span", { className: "slide-detail" }, detail),
      step && !isFixed && slider,
    );
  }

  function paint(
    chart = slide?.chart,
    size = { width: box.clientWidth, height: box.clientHeight },
  ) {
    if (chart && size.width)
      window.Plotly.react(plot, chart.data, { ...chart.layout, ...size }, PLOT_CONFIG);
  }

  const [listening, resizes] = [new AbortController(), new ResizeObserver(fit)];
  const { signal } = listening;
  resizes.observe(box);
  addEventListener("beforeprint", () => paint(slide?.printed ?? slide?.chart, PRINTED), { signal });
  addEventListener("afterprint", () => paint(), { signal });
  addEventListener("keydown", ({ key }) => key === "Escape" && leave?.(), { signal });
  close?.focus();
  refresh();
  return () => {
    listening.abort();
    resizes.disconnect();
    window.Plotly?.purge(plot);
  };
}

/** @param {Slide["figures"][number]} figure */
function figure({ title, value, detail }) {
  /** @type {(name: string, text: string) => HTMLElement} */
  const line = (name, text) => element("div", { className: `slide-${name}` }, text);
  const lines = [line("detail", title), line("value", value), line("detail", detail)];
  return element("div", { className: "card" }, ...lines);
}

function toggleFullScreen() {
  if (document.fullscreenElement) document.exitFullscreen();
  else document.documentElement.requestFullscreen?.();
}
