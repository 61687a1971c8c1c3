// Wiring: each change of the setup asks for results at once, and for the controls when it rests.

import { connect, openChannel } from "./modules/channels.mjs";
import { loadPlotly, onPlotly } from "./modules/charts.mjs";
import { control, isBeingTyped, watchSliders } from "./modules/controls.mjs";
import { fileInput } from "./modules/dropping.mjs";
import {
  chooseTool,
  currentZoom,
  listenForGestures,
  paint,
  plot,
  setMarks,
  setZoom,
} from "./modules/forecast.mjs";
import { placeHandles } from "./modules/handles.mjs";
import { draw, setProps } from "./modules/regions.mjs";
import { amend, edit, onChange, redo, restore, state, undo } from "./modules/state.mjs";
import { clearToast, toast } from "./modules/toast.mjs";

const AT_REST_MS = 150;
const PAGE_ID = crypto.getRandomValues(new Uint32Array(4)).join("-");
const root = document.documentElement;
const find = (selector) => document.querySelector(selector);
let tab = "overview";
let tuned = null;
let showsPosterior = false;
let resting;
let paints = 0;

function describe() {
  const look = {
    tab,
    theme: root.dataset.mantineColorScheme ?? "light",
    zoom: currentZoom(),
    width: Math.max(300, find("#results").clientWidth || innerWidth - 350),
  };
  return {
    page: PAGE_ID,
    setup: state.setup,
    last_good: state.lastGood,
    previous_spec: previousSpec(),
    tuned,
    look,
  };
}

const seriesOf = (setup) => JSON.stringify([setup?.source, setup?.reading]);

function previousSpec() {
  const differs = (setup) => JSON.stringify(setup?.spec) !== JSON.stringify(state.setup?.spec);
  const earlier = state.past.findLast(differs);
  return earlier && seriesOf(earlier) === seriesOf(state.setup) ? earlier.spec : null;
}

/** A channel whose answers may hold a failure, a notice, edits or a download. */
function channel(name, handle = () => {}) {
  const send = openChannel(name, describe, (answer, request) => {
    if (answer.failure) {
      const again = ({ label, reading }) => ({
        label,
        run: () =>
          send({ ...request.payload, reading: { ...request.payload.reading, ...reading } }),
      });
      const choices = answer.retry ? [{ label: "Try again" }] : (answer.choices ?? []);
      return toast(answer.failure, { failed: true, actions: choices.map(again) });
    }
    if (answer.edits) edit(answer.edits);
    if (answer.notice) toast(answer.notice);
    if (answer.download) download(answer.download);
    handle(answer, request);
    if (answer.again && state.setup) send();
  });
  return send;
}

const askForControls = channel("controls", ({ regions }, { setup }) => {
  if (setup === state.setup) draw(regions); // or it would undo what the user has set since
});

/** A job's regions are marked as out of date from a change until it has answered for that change. */
function jobChannel(name) {
  return channel(name, ({ regions, fresh, again, sampled }, { last_good: setup }) => {
    if (setup !== state.lastGood) return;
    draw(regions);
    if (name === "backtest" && !again && setup === state.setup) jobs.findings();
    if (sampled && !showsPosterior) refresh();
    root.toggleAttribute(
      `data-${name}-outdated`,
      setup !== state.setup || Boolean(again && !fresh),
    );
  });
}

const jobs = {
  backtest: jobChannel("backtest"),
  tune: jobChannel("tune"),
  sample: jobChannel("sample"),
  findings: jobChannel("findings"),
};

function atRest() {
  if (!state.setup) return;
  askForControls();
  if (root.dataset.screen !== "ready") return;
  jobs.backtest();
  if (state.lastGood.spec?.mcmc_samples || tab === "uncertainty") jobs.sample();
  if (tab === "tune") jobs.tune();
}

const askForResults = channel(
  "results",
  ({ screen, figure, regions, sampled, amendments }, { setup }) => {
    if (amendments) return setup === state.setup && amend(amendments);
    if (setup.source.id !== state.setup?.source.id) return;
    showsPosterior = sampled;
    if (screen === "ready") state.lastGood = setup;
    if (screen === "blocked") setProps("sections", { value: ["data"] });
    else if (root.dataset.screen === "blocked")
      setProps("sections", { value: ["horizon", "trend"] });
    const isFirst = root.dataset.screen !== screen;
    root.dataset.screen = screen;
    if (figure) paint(figure);
    afterPaint(() => draw(regions));
    clearTimeout(resting);
    resting = setTimeout(atRest, isFirst ? 0 : AT_REST_MS);
  },
);

/** The forecast reaches the screen before the other panels are drawn. */
function afterPaint(work) {
  const turn = ++paints;
  requestAnimationFrame(() => setTimeout(() => turn === paints && work(), 20));
}

function zoomed(change) {
  if (!Object.keys(change).some((key) => key.startsWith("xaxis."))) return;
  setZoom(change["xaxis.autorange"] ? "all" : [...plot().layout.xaxis.range]);
  refresh();
}

function download({ name, base64 }) {
  const bytes = Uint8Array.from(atob(base64), (character) => character.charCodeAt(0));
  const href = URL.createObjectURL(new Blob([bytes]));
  Object.assign(document.createElement("a"), { href, download: name }).click();
  setTimeout(() => URL.revokeObjectURL(href), 60_000);
}

function refresh() {
  clearTimeout(resting);
  if (state.setup) askForResults();
}

onChange((previous) => {
  if (seriesOf(previous) !== seriesOf(state.setup)) setZoom(null);
  Object.keys(jobs).forEach((name) => root.toggleAttribute(`data-${name}-outdated`, true));
  if (previous?.source.id !== state.setup?.source.id)
    root.dataset.screen = state.setup ? "loading" : "start";
  if (!state.setup) {
    root.dataset.screen = "start";
    draw({ status: "" });
  }
  clearToast();
  setMarks([]);
  refresh();
  for (const [id, steps] of [
    ["undo", state.past],
    ["redo", state.future],
  ]) {
    if (find(`#${id}`).disabled !== !steps.length) setProps(id, { disabled: !steps.length });
  }
});

const open = channel("open");
const importFile = channel("import");
const COMMANDS = {
  undo,
  redo,
  sample: ({ sample }) => open({ sample }),
  export: channel("export"),
  calibrate: channel("calibrate"),
  mark: ({ spans }) => {
    setMarks(JSON.parse(spans));
    COMMANDS.zoom({ to: "all" });
    find("#forecast-panel").scrollIntoView({ block: "nearest" });
  },
  exportPosterior: channel("export-posterior"),
  exportBacktest: channel("export-backtest"),
  job: ({ channel: name, action }) => (jobs[name] ?? askForResults)({ action }),
  tune: () => {
    tuned = state.lastGood;
    jobs.tune({ action: "start" });
    find(".tab-tune").scrollIntoView({ block: "nearest" });
  },
  browse: () => fileInput().click(),
  close: () => edit([{ path: [], value: null }]),
  tab: ({ tab: value }) => {
    setProps("tabs", { value });
    find("#tabs").scrollIntoView({ block: "nearest" });
  },
  zoom: ({ to }) => {
    setZoom(to);
    refresh();
  },
};

addEventListener("click", ({ target }) => {
  const data = { ...target.closest("[data-edits], [data-command]")?.dataset };
  if (data.edits) edit(JSON.parse(data.edits));
  if (data.command) COMMANDS[data.command](data);
});

addEventListener("keydown", (event) => {
  const key = event.key?.toLowerCase();
  if (!(event.ctrlKey || event.metaKey) || !["z", "y"].includes(key)) return;
  if (isBeingTyped(event.target)) return;
  event.preventDefault();
  (key === "y" || event.shiftKey ? redo : undo)();
});

window.dash_clientside = window.dash_clientside ?? {};
window.dash_clientside.forecastle = {
  control,
  chooseTool,
  upload(contents, name) {
    if (!contents) return;
    open({ contents, name });
    setProps("upload", { contents: null });
  },
  importFile(contents, names) {
    const {
      inputs_list: [uploads],
    } = window.dash_clientside.callback_context;
    uploads.forEach(({ id }, index) => {
      if (!contents[index]) return;
      importFile({ contents: contents[index], name: names[index], target: id.import });
      setProps(id, { contents: null });
    });
  },
  showTab(name) {
    tab = name;
    refresh();
  },
};

function start() {
  if (!find(".page")) return setTimeout(start, 15); // Dash has yet to draw the frame
  const { opened, ask, plotly } = JSON.parse(find(".page").dataset.config);
  connect(ask, loadPlotly(plotly));
  restore(opened);
  watchSliders();
  onPlotly("forecast-chart", { plotly_afterplot: placeHandles, plotly_relayout: zoomed });
  listenForGestures(channel("gesture"));
  new MutationObserver(refresh).observe(root, { attributeFilter: ["data-mantine-color-scheme"] });
  addEventListener("resize", refresh);
}

start();
