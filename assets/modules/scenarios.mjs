// Pinning and naming scenarios, and presenting them.
import { describe, showTab, theme } from "./asking.mjs";
import { ask } from "./channels.mjs";
import { askName } from "./dialog.mjs";
import { element, find } from "./dom.mjs";
import { showSlides } from "./slide.mjs";
import { edit, state } from "./state.mjs";
import { toast } from "./toast.mjs";

async function pin({ spec = {}, levers = [] }) {
  const { scenarios = [], horizon } = state.setup;
  const { mostScenarios } = JSON.parse(find(".page").dataset.config);
  if (scenarios.length >= mostScenarios)
    return toast(`A series may have ${mostScenarios} scenarios: delete one.`, { failed: true });
  // Levers need something to be held against.
  const first = !scenarios.length && levers.length ? [{ name: "Baseline", spec, horizon }] : [];
  const count = scenarios.length + first.length;
  const name = await askName("Name this scenario", count ? `Scenario ${count}` : "Baseline", "Pin");
  if (!name) return;
  edit([{ path: ["scenarios"], value: [...scenarios, ...first, { name, spec, levers, horizon }] }]);
  showTab("scenarios");
}

function present() {
  const [stage, page] = [element("div", { id: "stage" }), find(".page")];
  const leave = () => {
    if (document.fullscreenElement) document.exitFullscreen();
    stop();
    stage.remove();
    page.inert = false;
    find("#present").focus();
  };
  document.body.append(stage);
  page.inert = true;
  const stop = showSlides(stage, {
    load: (choice) => ask("present", { ...describe(), payload: { ...choice, theme: theme() } }),
    retitle: (value) => edit([{ path: ["title"], value: value || null }]),
    keep(moved) {
      leave();
      pin(moved);
    },
    leave,
  });
}

export const SCENARIO_COMMANDS = {
  pin: () => pin(state.lastGood),
  present,
  async retitle({ path, value: old }) {
    const value = await askName("Name this scenario", old);
    if (value) edit([{ path: JSON.parse(path), value }]);
  },
};
