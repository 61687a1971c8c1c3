// Pinning and naming scenarios, and presenting them.
import { describe, look, showTab, theme } from "../framework/asking.mjs";
import { ask } from "../framework/channels.mjs";
import { askName, dialog } from "../framework/dialog.mjs";
import { element, find, pageConfig } from "../framework/dom.mjs";
import { edit, openSetup, state } from "../framework/state.mjs";
import { toast } from "../framework/toast.mjs";
import { roomControls } from "./room.mjs";
import { showSlides } from "./slide.mjs";

const NOTHING_TO_PIN = "The forecast on screen is not the current one: pin it once it is.";

/**
 * The typed plan belongs to the project, and every scenario is a what-if on top of it.
 * @type {(levers: JsonObject[]) => JsonObject[]}
 */
const whatIfs = (levers) => levers.filter(({ typed }) => !typed);

/**
 * `moved` has the settings and levers from the presenting view. Without it, those of the setup.
 * @param {Moved} [moved]
 */
async function pin(moved) {
  const project = state.project;
  const { spec = {}, auto, levers: withPlan = [] } = moved ?? openSetup();
  const levers = whatIfs(withPlan);
  const { scenarios = [], horizon } = openSetup();
  const [rest, bare] = [restOfTree(true), restOfTree(false)];
  // Levers need something to be held against.
  const hasLevers = levers.length || JSON.stringify(rest) !== JSON.stringify(bare);
  const baseline = { name: "Baseline", spec, auto, horizon, ...bare };
  const first = !scenarios.length && hasLevers ? [baseline] : [];
  /** @type {Scenario[]} */
  const pinned = [...scenarios, ...first];
  const name = await askName("Name this scenario", unused(pinned), "Pin");
  if (!name || project !== state.project) return;
  const place = pinned.findIndex((each) => each.name === name);
  const text = "A scenario already has this name. Undo brings it back.";
  if (place >= 0 && !(await dialog({ title: `Replace “${name}”?`, text, actions: ["Replace"] })))
    return;
  pinned[place < 0 ? pinned.length : place] = { name, spec, auto, levers, horizon, ...rest };
  const { mostScenarios } = pageConfig();
  if (pinned.length > mostScenarios)
    return toast(`A series may have ${mostScenarios} scenarios: delete one.`, { failed: true });
  edit([{ path: ["scenarios"], value: pinned }]);
  showTab("scenarios");
}

/**
 * Where the series add up, a scenario holds the settings and levers of them all.
 * @param {boolean} withLevers
 * @returns {{ rest?: JsonObject }}
 */
function restOfTree(withLevers) {
  if (!document.getElementById("adding-up")) return {};
  const { series = null, turns = {}, shelved = [] } = openSetup();
  const others = shelved.map(({ name, spec = null, auto, levers = [], turns: theirs = {} }) => ({
    name,
    spec,
    auto,
    levers: withLevers ? whatIfs(/** @type {JsonObject[]} */ (levers)) : [],
    turns: theirs,
  }));
  return { rest: { series, turns, shelved: others } };
}

/** @type {(name: string | undefined, scenarios: Scenario[]) => boolean} */
const isTaken = (name, scenarios) => scenarios.some((each) => each.name === name);

/** @type {(scenarios: Scenario[], number?: number) => string} */
function unused(scenarios, number = scenarios.length) {
  const name = number ? `Scenario ${number}` : "Baseline";
  return isTaken(name, scenarios) ? unused(scenarios, number + 1) : name;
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
    rewind: look.rewind,
    room: roomControls,
    retitle: (value) => edit([{ path: ["title"], value: value || null }]),
    keep(moved) {
      leave();
      pin(moved);
    },
    leave,
  });
}

/** @type {Commands} */
export const SCENARIO_COMMANDS = {
  pin() {
    if (document.documentElement.dataset.screen === "ready") pin();
    else toast(NOTHING_TO_PIN, { failed: true });
  },
  present,
  async retitle({ path, value: old }) {
    const value = await askName("Name this scenario", old);
    if (value !== old && isTaken(value, openSetup().scenarios ?? []))
      return toast(`Another scenario is called “${value}”: choose another name.`, { failed: true });
    if (value) edit([{ path: JSON.parse(path), value }]);
  },
};
