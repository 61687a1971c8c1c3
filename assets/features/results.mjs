// Each change of the setup asks for results at once, and for the controls and jobs when it rests.
import { channel, describe, look, onNewPage, seriesOf, showTab } from "../framework/asking.mjs";
import { find } from "../framework/dom.mjs";
import { RETRY_MS } from "../framework/latest.mjs";
import { clear, draw, setProps } from "../framework/regions.mjs";
import { amend, onChange, state } from "../framework/state.mjs";
import { forgetPages, offerPages, pageFor } from "../framework/tabs.mjs";
import { clearToast } from "../framework/toast.mjs";
import { later, waitFor } from "../framework/waiting.mjs";
import { paint, plot, setMarks } from "./forecast.mjs";
import { keepIfUnsaved } from "./projects.mjs";

const AT_REST_MS = 150;
const PAINTING_MS = 10;
const STEERING_MS = 2500;
const AS_READ = { period: null, running: false, last_year: false };
const OF_THE_CHART = [...Object.keys(AS_READ), "explained", "ghost", "rewind", "is_dragging"];
const TAB_KEY = "forecastle tab";
const root = document.documentElement;

let showsPosterior = false;
let awaitsTree = false;
let awaitsAuto = false;
let wasBlocked = false;
let cancelRest = () => {};
let restDelay = AT_REST_MS;
let paints = 0;
/**
 * The request that the forecast on screen answered.
 * @type {ChannelRequest | undefined}
 */
let painted;
let retry = 0;
let steering = 0;

/**
 * A channel that keeps a part of the screen current. It goes on asking a server that is away.
 * @template {string} Name
 * @param {Name} name
 * @param {AnswerHandler<Name>} handle
 * @param {(answer: Answer) => boolean} onFailure
 * @param {() => Omit<ChannelRequest, "payload">} [about]
 */
function following(name, handle, onFailure = () => false, about = undefined) {
  /** @param {Answer} answer */
  function failed(answer) {
    clearTimeout(retry);
    if (answer.retry) retry = setTimeout(refresh, RETRY_MS);
    return onFailure(answer);
  }
  return channel(name, handle, failed, about);
}

const askForControls = following("controls", ({ regions, pages }, { setup }) => {
  if (setup !== state.setup) return; // it would undo what the user has set since
  draw(regions);
  offerPages(pages);
  if (pages[look.tab] === false) showTab("overview");
});

/**
 * A job's regions are marked as out of date from a change until it has answered for that change.
 * @param {string} name
 * @returns {(payload?: Payload) => void}
 */
function jobChannel(name) {
  return following(name, ({ regions, fresh, again, sampled, adding }, { last_good: setup }) => {
    if (setup !== state.lastGood) return;
    draw(regions);
    if (name === "backtest" && !again && setup === state.setup) jobs.findings();
    if ((sampled && !showsPosterior) || (adding && awaitsTree)) refresh();
    const isOutdated = setup !== state.setup || Boolean(again && !fresh);
    root.toggleAttribute(`data-${name}-outdated`, isOutdated);
  });
}

/** @type {Record<string, string>} */
const JOB_OF_PAGE = {
  backtest: "compare",
  uncertainty: "tune",
  scenarios: "scenarios",
  batch: "batch",
  versions: "versions",
};
const JOBS = ["backtest", "sample", "findings", ...Object.values(JOB_OF_PAGE)];
const jobs = Object.fromEntries(JOBS.map((name) => [name, jobChannel(name)]));

/** Auto chooses again in the background, while its earlier choices are on screen. */
const askAuto = following(
  "auto",
  ({ amendments }, { setup }) => amendments && setup === state.setup && amend(amendments),
  showOutOfDate,
);

/** Its slow part can start while Auto chooses. The backtest itself reports any failure. */
const prepareBacktest = channel("backtest", undefined, () => true);

function atRest() {
  if (!state.setup) return;
  askForControls();
  if (root.dataset.screen !== "ready") return;
  if (awaitsAuto) {
    askAuto();
    prepareBacktest({ action: "prepare" });
    return;
  }
  jobs.backtest();
  if (state.lastGood?.spec?.mcmc_samples || look.tab === "uncertainty") jobs.sample();
  jobs[JOB_OF_PAGE[look.tab]]?.();
  if (awaitsTree && look.tab !== "batch") jobs.batch({ action: "unasked" });
}

const askForResults = following("results", showResults, showOutOfDate);
// In mid-drag the setup has moved on, and the panels must be those of the forecast beside them.
const askForPanels = following("panels", showPanels, showOutOfDate, () => painted ?? describe());

/** @type {(answer: Answer, request: ChannelRequest) => unknown} */
function showResults(answer, request) {
  const { setup, project } = request;
  const { screen, figure, regions, sampled, amendments } = answer;
  if (amendments) return setup === state.setup && amend(amendments);
  if (project !== state.project?.id) return;
  [showsPosterior, awaitsTree] = [Boolean(sampled), Boolean(answer.adding)];
  awaitsAuto = Boolean(answer.choosing);
  // A statement that was typed or clicked is complete, so Auto need not wait for a drag to rest.
  if (awaitsAuto && !root.matches(":active")) restDelay = 0;
  if (screen === "ready") state.lastGood = setup;
  if (screen === "ready") keepIfUnsaved(refresh);
  if (screen === "blocked") setProps("sections", { value: ["data"] });
  else if (wasBlocked) setProps("sections", { value: ["what_if"] });
  wasBlocked = screen === "blocked";
  if (root.dataset.screen !== screen) [root.dataset.screen, restDelay] = [screen, 0];
  painted = request;
  cancelRest();
  if (figure) paint(figure);
  afterPaint(() => {
    if (figure) askForPanels();
    else restSoon();
    draw(regions);
  });
}

/** @type {(answer: Answer, request: ChannelRequest) => void} */
function showPanels({ regions }, { setup, project }) {
  if (project !== state.project?.id) return;
  draw(regions);
  if (setup === state.setup) restSoon();
}

/** A new screen has its controls at once. */
function restSoon() {
  cancelRest();
  cancelRest = later(restDelay, atRest);
  restDelay = AT_REST_MS;
}

/** @param {Answer} answer */
function showOutOfDate({ failure }) {
  if (!["ready", "stale"].includes(root.dataset.screen ?? "")) return false;
  root.dataset.screen = "stale";
  const problem = `This forecast is out of date. ${failure}`;
  afterPaint(() => draw({ problem, status: "Out of date" }));
  return true;
}

/**
 * The forecast reaches the screen before the other panels are drawn.
 * @param {() => void} work
 */
function afterPaint(work) {
  const [turn, framed] = [++paints, waitFor("frame")];
  requestAnimationFrame(() => {
    later(PAINTING_MS, () => turn === paints && state.setup && work());
    framed();
  });
}

/** @param {Look["zoom"]} range */
export function zoomTo(range) {
  look.zoom = range;
  refresh();
}

/** @param {Partial<Look>} changes */
export function lookAt(changes) {
  Object.assign(look, "period" in changes && { explained: null }, changes);
  if ("period" in changes) root.toggleAttribute("data-backtest-outdated", true);
  const isOfChart = Object.keys(changes).some((name) => OF_THE_CHART.includes(name));
  (["batch", "versions"].includes(look.tab) && !isOfChart ? jobs[look.tab] : refresh)();
}

addEventListener("keydown", ({ key }) => {
  if (key === "Escape" && look.explained) lookAt({ explained: null });
});

/** @param {JsonObject} change */
export function zoomed(change) {
  if (!Object.keys(change).some((key) => key.startsWith("xaxis."))) return;
  zoomTo(change["xaxis.autorange"] ? "all" : [...plot().layout.xaxis.range]);
}

export function refresh() {
  cancelRest();
  if (state.setup) askForResults();
}

/**
 * All that a backtest depends on. Levers and scenarios are no part of it.
 * @param {Setup | null} setup
 */
const modelOf = (setup) =>
  seriesOf(setup) + JSON.stringify([setup?.spec, setup?.auto, setup?.horizon, setup?.backtest]);

/** The fit comes forward while the model is being changed. */
function showFit() {
  root.toggleAttribute("data-steering", true);
  clearTimeout(steering);
  steering = setTimeout(() => root.removeAttribute("data-steering"), STEERING_MS);
}

onChange((previous, isEdit, isAmendment) => {
  if (!isEdit || seriesOf(previous) !== seriesOf(state.setup))
    Object.assign(look, { zoom: null, explained: null });
  if (!isEdit || previous?.source?.id !== state.setup?.source?.id) look.rewind = null;
  if (isAmendment)
    restDelay = 0; // The wait for Auto has been rest enough.
  else look.ghost = true;
  if (isEdit) refresh(); // first, so that the server works while the page is restyled
  const isRefitted = !isEdit || modelOf(previous) !== modelOf(state.setup);
  for (const name of isRefitted ? Object.keys(jobs) : ["scenarios", "versions", "batch"])
    root.toggleAttribute(`data-${name}-outdated`, true);
  if (!isEdit) {
    if (previous) {
      forgetPages();
      showTab("overview");
    }
    find("#work").scrollTo({ top: 0 });
    root.dataset.screen = state.setup ? "loading" : "start";
    clear((id) => id.includes("-tab-") || id.endsWith("-count"));
    Object.assign(look, AS_READ, { models: null, search: "", opened: [], folded: [], page: 0 });
    look.every_row = false;
    draw({ status: "", "file-name": "", "series-picker": null });
    refresh();
  }
  if (isEdit && JSON.stringify(previous?.spec) !== JSON.stringify(state.setup?.spec)) showFit();
  if (!isAmendment) clearToast();
  setMarks([]);
  for (const [id, steps] of Object.entries({ undo: state.past, redo: state.future }))
    if (find(`#${id}`).hasAttribute("disabled") !== !steps.length)
      setProps(id, { disabled: !steps.length });
});

onNewPage(() => {
  sessionStorage.setItem(TAB_KEY, look.tab);
  refresh();
});

/** @param {string} tab */
export function tabShown(tab) {
  if (pageFor(tab) !== look.tab) showTab(pageFor(tab)); // Dash also reports the values that we set
}

export const restoreTab = () =>
  showTab((location.search && sessionStorage.getItem(TAB_KEY)) || look.tab);

/** @type {Commands} */
export const RESULT_COMMANDS = {
  series: channel("series", (_, { payload }) => {
    if (!payload.action) find("#work").scrollTo({ top: 0 });
  }),
  search: ({ value }) => lookAt({ search: value, page: 0 }),
  job: ({ channel: name, action }) => (jobs[name] ?? askForResults)({ action }),
  mark({ spans }) {
    setMarks(JSON.parse(spans));
    Object.assign(look, AS_READ);
    zoomTo("all");
    find("#forecast-panel").scrollIntoView({ block: "nearest" });
  },
  tune() {
    state.tuned = state.lastGood;
    jobs.tune({ action: "start" });
    find(".tab-tune").scrollIntoView({ block: "nearest" });
  },
  compare({ models }) {
    showTab("backtest");
    lookAt({ models: JSON.parse(models) });
    find(".tab-compare").scrollIntoView({ block: "start" });
  },
  page: ({ tab }) => showTab(tab),
  tab({ tab }) {
    showTab(tab);
    find("#tabs").scrollIntoView({ block: "nearest" });
  },
  look: ({ look: changes, value }) => lookAt(JSON.parse(changes ?? value)),
  zoom: ({ to }) => zoomTo(to),
};
