// Wiring: the commands that buttons name, the functions that Dash calls, and the start.
import { chooseTool, startGesture } from "./features/forecast.mjs";
import { holdTouch, showGrip, startOnFuture } from "./features/future.mjs";
import { placeHandles } from "./features/handles.mjs";
import { addImageButtons } from "./features/images.mjs";
import { PLAN_COMMANDS } from "./features/plan.mjs";
import { POINTING_COMMANDS } from "./features/pointing.mjs";
import { leave, PROJECT_COMMANDS, startProjects } from "./features/projects.mjs";
import { RESULT_COMMANDS, refresh, restoreTab, tabShown, zoomed } from "./features/results.mjs";
import { placeRewindLine, REWIND_COMMANDS } from "./features/rewind.mjs";
import { SCENARIO_COMMANDS } from "./features/scenarios.mjs";
import { startOnStrip } from "./features/strip.mjs";
import { importFile, UPLOAD_COMMANDS, upload } from "./features/uploads.mjs";
import { channel, watchWidth } from "./framework/asking.mjs";
import { connect } from "./framework/channels.mjs";
import { loadPlotly, onNewChart } from "./framework/charts.mjs";
import { addCommands, control, watchSliders } from "./framework/controls.mjs";
import { find, pageConfig } from "./framework/dom.mjs";
import { redo, state, undo } from "./framework/state.mjs";

addCommands({
  ...PLAN_COMMANDS,
  ...POINTING_COMMANDS,
  ...PROJECT_COMMANDS,
  ...RESULT_COMMANDS,
  ...REWIND_COMMANDS,
  ...SCENARIO_COMMANDS,
  ...UPLOAD_COMMANDS,
  undo,
  redo,
  back: () => (state.past.length ? undo() : leave()),
  calibrate: channel("calibrate"),
  markMiss: channel("mark-miss"),
  export: channel("export"),
  exportBacktest: channel("export-backtest"),
  exportPeaks: channel("export-peaks"),
  exportBatch: channel("export-batch"),
  exportPosterior: channel("export-posterior"),
});

window.dash_clientside ??= /** @type {DashClientside} */ ({});
window.dash_clientside.forecastle = { control, chooseTool, upload, importFile, showTab: tabShown };

onNewChart(addImageButtons);
onNewChart((box, plot) => {
  if (box.id !== "forecast-chart") return;
  plot.on("plotly_afterplot", placeHandles);
  plot.on("plotly_afterplot", placeRewindLine);
  plot.on("plotly_relayout", zoomed);
});

function start() {
  if (!document.querySelector(".page")) return setTimeout(start, 15); // Dash has yet to draw it
  const { opened, unsaved, root, plotly } = pageConfig();
  connect(root, "ask/", loadPlotly(plotly));
  startProjects(opened, unsaved);
  restoreTab();
  watchSliders();
  watchWidth();
  addEventListener("pointerdown", startGesture, true);
  addEventListener("pointerdown", startOnFuture, true);
  addEventListener("pointermove", showGrip);
  find("#plot").addEventListener("touchstart", holdTouch, { capture: true, passive: false });
  addEventListener("pointerdown", startOnStrip);
  const theme = { attributeFilter: ["data-mantine-color-scheme"] };
  new MutationObserver(refresh).observe(document.documentElement, theme);
  addEventListener("resize", refresh);
}

start();
