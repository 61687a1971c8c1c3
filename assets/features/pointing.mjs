// The user points at the dates, the values and the header among a file's cells, and sees the series
// before accepting it. `pointing.py` turns the clicks into reading options.
import { channel } from "../framework/asking.mjs";
import { button, element } from "../framework/dom.mjs";
import { onChange, openSetup } from "../framework/state.mjs";
import { drawSheet } from "./sheet.mjs";

/** @type {Record<PointingStep, string>} */
const STEPS = { date: "Dates", value: "Values", header: "Header" };
const PROMPTS = {
  date: "Click one of the dates.",
  value: "Now click one of the numbers to forecast.",
  header: "Click the row that names the columns.",
  done: "If the preview is right, use this series. Or click other numbers.",
};
/** @type {Record<Direction, string>} */
const DIRECTIONS = { down: "Down a column", along: "Along a row" };

/** @type {HTMLDialogElement | null} */
let box = null;
const close = () => box?.close();
onChange((_previous, _isEdit, isAmendment) => isAmendment || close());

/** @type {Commands} */
export const POINTING_COMMANDS = { point: ({ reason }) => point(reason) };

/**
 * Shows the open file's cells in front of the page. `reason` says why the reader needs help.
 * @param {string} [reason]
 * @param {OtherFile} [other]
 */
export function point(reason = "", other = undefined) {
  close();
  const parts = drawFrame((other ?? openSetup()).source.name, reason);
  /** @type {SheetWindow | undefined} */
  let shown;
  /** @type {ReturnType<typeof drawSheet> | undefined} */
  let sheet;
  /** @type {Picks} */
  let picks = {};
  /** @type {JsonObject} */
  let answers = {};
  /** @type {Partial<Preview>} */
  let preview = {};
  /** @type {PointingStep} */
  let step = "date";

  /** @param {Answer} answer */
  function showFailure({ failure }) {
    showPreview({ problem: failure, direction: picks.direction ?? preview.direction });
    return true;
  }
  const askForWindow = channel("window", ({ window }) => showWindow(window), showFailure);
  const accept = channel("point", () => parts.box.close(), showFailure);
  const askForPreview = channel(
    "point",
    (answer, { payload }) => payload.picks === picks && showPreview(answer.preview ?? {}),
    showFailure,
  );
  const request = () => ({ source: other?.source, sheet: shown?.sheet, picks, answers });
  /** @param {Payload} place */
  const moveWindow = (place) => askForWindow({ source: other?.source, ...place });

  /** @param {SheetWindow} fresh */
  function showWindow(fresh) {
    const isNewSheet = !shown || fresh.sheet !== shown.sheet;
    shown = fresh;
    sheet = drawSheet(fresh, pick);
    parts.cells.replaceChildren(sheet.table);
    parts.cells.scrollTo(0, 0);
    parts.foot.replaceChildren(...drawFoot(fresh, moveWindow));
    if (isNewSheet) startOver();
    else sheet.mark(preview.marks ?? {});
    sheet.focus();
  }

  function startOver() {
    picks = {};
    answers = {};
    step = "date";
    showPreview({});
  }

  /** @type {(spot: Spot, isDate: boolean) => void} */
  function pick(spot, isDate) {
    if (step === "date" || (step === "value" && isDate)) change({ date: spot }, "value");
    else if (step === "value") change({ ...picks, value: spot }, "value");
    else change({ ...picks, header_line: spot.line }, "value");
  }

  /** @type {(next: Picks, nextStep: PointingStep, given?: JsonObject) => void} */
  function change(next, nextStep, given = {}) {
    picks = next;
    step = nextStep;
    answers = given;
    parts.use.disabled = true;
    parts.preview.ariaBusy = "true";
    showSteps();
    askForPreview(request());
  }

  /** @param {Partial<Preview>} fresh */
  function showPreview(fresh) {
    preview = fresh;
    if (fresh.needsDates && step === "value") step = "date";
    sheet?.mark(fresh.marks ?? marksOf(picks));
    /** @param {JsonObject} reading */
    const answer = (reading) => change({ ...picks }, step, { ...answers, ...reading });
    parts.preview.replaceChildren(...drawPreview(fresh, answer));
    parts.preview.ariaBusy = "false";
    parts.use.disabled = !fresh.series;
    showSteps();
  }

  function showSteps() {
    const isDone = step === "value" && picks.value && preview.series;
    parts.prompt.textContent = PROMPTS[isDone ? "done" : step];
    for (const [name, each] of parts.steps) {
      each.ariaPressed = String(name === step);
      each.disabled = name !== "date" && !picks.date;
      each.hidden = name === "header" && preview.direction === "along"; // its dates are its header
    }
    for (const [name, each] of parts.directions)
      each.ariaPressed = String(name === preview.direction);
    parts.way.hidden = !picks.date;
    parts.noHeader.hidden = step !== "header";
  }

  for (const [name, each] of parts.steps) {
    each.onclick = () => {
      step = name;
      showSteps();
      sheet?.focus();
    };
  }
  for (const [direction, each] of parts.directions)
    each.onclick = () => change({ date: picks.date, direction }, "value");
  parts.noHeader.onclick = () => change({ ...picks, header_line: 0 }, "value");
  parts.use.onclick = () => {
    parts.use.disabled = true;
    if (!other) return accept({ ...request(), action: "accept" });
    parts.box.close();
    other.use(preview.reading ?? {});
  };
  startOver();
  moveWindow({ top: 0 });
}

/**
 * The clicked cells themselves, for when they lead to no table.
 * @param {Picks} picks
 */
function marksOf({ date, value }) {
  /** @type {Record<string, CellArea>} */
  const marks = {};
  for (const [name, spot] of Object.entries({ date, value })) {
    if (!spot) continue;
    marks[name] = { left: spot.column, right: spot.column, top: spot.line, bottom: spot.line };
  }
  return marks;
}

/**
 * @template {string} Name
 * @param {Record<Name, string>} labels
 * @returns {Map<Name, HTMLButtonElement>}
 */
function toggles(labels) {
  const names = /** @type {Name[]} */ (Object.keys(labels));
  return new Map(names.map((name) => [name, button(labels[name], () => {}, `quiet for-${name}`)]));
}

/**
 * @param {string} fileName
 * @param {string} reason
 */
function drawFrame(fileName, reason) {
  const title = `Where is the series in “${fileName}”?`;
  const own = element("dialog", { id: "pointing", className: "card", ariaLabel: title });
  const steps = toggles(STEPS);
  const directions = toggles(DIRECTIONS);
  const prompt = element("strong", { role: "status" });
  const noHeader = button("There is no header", () => {}, "link");
  const cells = element("div", { className: "cells" });
  const foot = element("div", { className: "row wrap cells-foot" });
  const preview = element("div", { className: "stack tight preview", role: "status" });
  const way = element(
    "div",
    { className: "stack tight" },
    element("span", { className: "hint" }, "The dates run"),
    element("div", { className: "row" }, ...directions.values()),
  );
  const use = button("Use this series", () => {}, "primary");
  const cancel = button("Cancel", () => own.close());
  own.append(
    element("header", {}, element("h2", {}, title), element("p", { className: "hint" }, reason)),
    element("div", { className: "row wrap steps" }, ...steps.values(), prompt, noHeader),
    cells,
    element("aside", {}, preview, way, element("div", { className: "row" }, use, cancel)),
    foot,
  );
  own.onclose = () => own.remove();
  document.body.append(own);
  own.showModal();
  box = own;
  return { box: own, steps, directions, prompt, noHeader, cells, foot, preview, way, use };
}

/** @type {(preview: Partial<Preview>, answer: (reading: JsonObject) => void) => HTMLElement[]} */
function drawPreview({ series, problem, answers = [] }, answer) {
  if (problem) {
    const ways = answers.map(({ label, reading }) => button(label, () => answer(reading)));
    return [element("p", { className: "problem" }, problem), ...ways];
  }
  if (!series) return [element("p", { className: "hint empty" }, "The series will show here.")];
  const chart = element("span", { className: "spark" });
  chart.style.clipPath = series.outline;
  return [
    element("h3", {}, series.name),
    chart,
    ...series.facts.map((fact) => element("p", {}, fact)),
    ...series.notes.map((note) => element("p", { className: "hint" }, note)),
  ];
}

/**
 * The other sheets, and the ways to move the window over a large one.
 * @type {(shown: SheetWindow, show: (payload: Payload) => void) => HTMLElement[]}
 */
function drawFoot({ sheet, sheets, rows, columns }, show) {
  const tabs = sheets.map((name) => {
    const tab = button(name, () => show({ sheet: name }));
    tab.ariaPressed = String(name === sheet);
    return tab;
  });
  const here = { sheet, top: rows.start, left: columns.start };
  return [
    element("div", { className: "row wrap grow" }, ...(tabs.length > 1 ? tabs : [])),
    ...drawPager(columns, "columns", (left) => show({ ...here, left })),
    ...drawPager(rows, "rows", (top) => show({ ...here, top })),
  ];
}

/** @type {(span: WindowSpan, noun: string, go: (start: number) => void) => HTMLElement[]} */
function drawPager({ start, size, count, text }, noun, go) {
  if (count <= size) return [];
  const last = count - size;
  const previous = Math.max(start - size, 0);
  const stops = { First: 0, Previous: previous, Next: Math.min(start + size, last), Last: last };
  const turns = Object.entries(stops).map(([label, to]) => {
    const turn = button(label, () => go(to), "link");
    turn.ariaLabel = `${label} ${noun}`;
    turn.disabled = to === start;
    return turn;
  });
  const words = element("span", { className: "hint" }, text);
  return [element("div", { className: "row" }, words, ...turns)];
}
