// Which project is open. The address names it, so that a reload or a bookmark comes back to it.
// A file that gives no forecast yet is neither saved nor in the address, so giving it up, or a
// reload, leads back to the project that was open.
import { channel } from "../framework/asking.mjs";
import { addressOf } from "../framework/channels.mjs";
import { askName, dialog } from "../framework/dialog.mjs";
import { button, element, fileChooser, find } from "../framework/dom.mjs";
import { draw } from "../framework/regions.mjs";
import { begin, edit, isUnsaved, onChange, openSetup, state } from "../framework/state.mjs";
import { toast } from "../framework/toast.mjs";
import { point } from "./pointing.mjs";
import * as saving from "./saving.mjs";

const VISITED = "forecastle visited";
const inAddress = () => new URLSearchParams(location.search).get("project");

const list = channel("projects", ({ regions, projects }) => {
  draw(regions);
  saving.offerOrphans(projects);
});
const fetchProject = channel("load", ({ project }) => show(project), close);
/** @param {string | null} id */
const load = (id) => saving.saveAll().then(() => fetchProject({ id }));
export const openFile = channel("open", ({ project, pointing }) => {
  if (project.id) return show(project);
  showUnsaved(project.setup);
  if (pointing) point(pointing);
});
/** @type {(payload?: Payload) => void} */
const update = channel("update", ({ source, pointing }, { payload }) => {
  /** @type {OtherFile["use"]} */
  const use = (reading) => update({ ...payload, action: undefined, reading });
  if (source) point(pointing, { source, use });
});

const share = channel("share", async ({ link, series }) => {
  if (!link) return;
  const value = new URL(addressOf(link), location.href).href;
  const isLocal = /^(localhost|127\.|\[::1\])/.test(location.hostname);
  const text =
    `Whoever has this link can see the presenting view${series ? ` of “${series}”` : ""} and move its levers. ` +
    "They cannot change " +
    `the project or see another.${isLocal ? " At this address it works only on this machine." : ""}`;
  const actions = [...(navigator.clipboard ? ["Copy the link"] : []), "Revoke it"];
  const options = { title: "Share a link", text, value, readOnly: true, dismiss: "Close" };
  const { action } = (await dialog({ ...options, actions })) ?? {};
  if (action === "Revoke it") share({ action: "revoke" });
  else if (action) navigator.clipboard.writeText(value).then(() => toast("The link is copied."));
});

/** @param {StoredProject} stored */
function show(stored) {
  saving.save();
  goTo(`?project=${stored.id}`, stored.id);
  const { project, setup, lastGood } = saving.resume(stored);
  begin(project, setup, lastGood);
}

/** @param {Setup} setup */
function showUnsaved(setup) {
  saving.save();
  saving.clearNotices();
  begin({ id: `unsaved ${setup.source.id}`, revision: 0 }, setup, null);
}

/** @type {Project | null} */
let beingKept = null;

/**
 * Saves the file on screen as a project, if it is none yet. `then` runs once it has its id.
 * @param {() => void} then
 */
export function keepIfUnsaved(then) {
  const own = state.project;
  if (!own || !isUnsaved(own) || own === beingKept) return;
  beingKept = own;
  /** @type {AnswerHandler<"keep">} */
  const adopt = ({ project: { id, revision } }) => {
    if (own !== state.project) return;
    Object.assign(own, { id, revision });
    goTo(`?project=${id}`, id);
    saving.noteChange(own, openSetup(), state.lastGood);
    then();
  };
  const release = () => {
    beingKept = null;
  };
  channel("keep", adopt, release)();
}

/** Gives up what is on screen: an unsaved file for what was open before it, a project for the list. */
export const leave = () => (isUnsaved(state.project) ? follow() : close());

async function close() {
  const saved = saving.saveAll();
  goTo("", null);
  begin(null, null, null);
  await saved;
  list();
}

/** @type {(query: string, id: string | null) => void} */
function goTo(query, id) {
  saving.clearNotices();
  if (inAddress() !== id) history.pushState(null, "", location.pathname + query);
}

/** @param {Notice[]} notices */
function showNotices(notices) {
  const drawn = notices.map(({ title, text, ways }) => {
    const words = element("p", {}, element("strong", {}, title), ` ${text}`);
    return element("div", {}, words, ...Object.entries(ways).map(([way, run]) => button(way, run)));
  });
  find("#unsaved").replaceChildren(...drawn);
}

const follow = () => (inAddress() ? load(inAddress()) : close());

/**
 * `opened` is the project that the server was started with. A tab goes to it only once.
 * @param {string | null} opened
 * @param {Setup | null} unsaved in its place, if its file gives no forecast yet
 */
export function startProjects(opened, unsaved) {
  saving.startSaving({ open: show, chooseData: () => newerData.click(), showNotices, toast });
  onChange((_previous, isEdit) => {
    if (!isEdit || !state.project || isUnsaved(state.project)) return;
    saving.noteChange(state.project, openSetup(), state.lastGood);
  });
  addEventListener("popstate", follow);
  const isFirstVisit = !inAddress() && !sessionStorage.getItem(VISITED);
  if (opened && isFirstVisit) history.replaceState(null, "", `?project=${opened}`);
  sessionStorage.setItem(VISITED, "yes");
  if (unsaved && isFirstVisit) showUnsaved(unsaved);
  else follow();
}

const newerData = fileChooser("update-file", update);
const template = fileChooser("template-file", channel("template"));

/** @type {Commands} */
export const PROJECT_COMMANDS = {
  close,
  openProject: ({ id }) => load(id),
  update: () => newerData.click(),
  chooseTemplate: () => template.click(),
  share: () => saving.save().then(() => share()),
  async rename() {
    const value = await askName("Name the project", openSetup().name ?? openSetup().source.name);
    if (value) edit([{ path: ["name"], value }]);
  },
  async renameProject({ id, name: old }) {
    const name = await askName("Name the project", old);
    if (name) list({ action: "rename", id, name });
  },
  async deleteProject({ id, name }) {
    const text =
      "Its scenarios and the server's copy of its data go with it. This cannot be undone.";
    if (!(await dialog({ title: `Delete “${name}”?`, text, actions: ["Delete"] }))) return;
    saving.forget(id);
    list({ action: "delete", id });
  },
};
