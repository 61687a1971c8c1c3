// Each change is noted in this browser at once, and saved on the server when the changes pause.
// So work survives a closed tab and a stopped server alike.
import { ask, PAGE_ID } from "../framework/channels.mjs";
import { RETRY_MS } from "../framework/latest.mjs";
import { edit, state } from "../framework/state.mjs";
import { later } from "../framework/waiting.mjs";
import { openDrafts } from "./drafts.mjs";

const PAUSE_MS = 250;
const KEEPALIVE_BYTES = 60_000;

const drafts = openDrafts(localStorage, sessionStorage, PAGE_ID);
/**
 * The projects with changes that the server has yet to confirm, open or not, by id.
 * @type {Map<string, Project>}
 */
const pending = new Map();
let changes = 0;
/** @type {Draft[]} */
let offers = [];
/** @type {SavingActions} */
let page;

/**
 * All that saving needs of the page is in `actions`, so it runs without one.
 * @param {SavingActions} actions
 */
export function startSaving(actions) {
  page = actions;
  addEventListener("pagehide", () => {
    for (const project of pending.values()) {
      writeDraft(project); // again, as another tab may have taken it up
      const request = requestFor(project);
      if (!project.inConflict && JSON.stringify(request).length < KEEPALIVE_BYTES)
        ask("save", request, { keepalive: true });
    }
  });
  addEventListener("beforeunload", (event) => {
    if ([...pending.values()].some((project) => !project.hasDraft)) event.preventDefault();
  });
}

/**
 * The project to show for one from the server, with any work on it that never got there.
 * @param {StoredProject} stored
 */
export function resume(stored) {
  const { lacking, resumed } = drafts.sort(stored);
  const lastGood = stored.last_good ?? stored.setup;
  const project = pending.get(stored.id) ?? {
    id: stored.id,
    revision: (resumed ?? stored).revision,
  };
  const work = project.unsaved ?? resumed;
  if (work) noteChange(project, work.setup, work.lastGood ?? lastGood);
  const others = lacking.filter((draft) => draft.page !== PAGE_ID);
  const takenUp = others.find((draft) => draft === work);
  if (takenUp && project.hasDraft) drafts.drop(takenUp);
  offers = others.filter((draft) => draft !== work);
  showNotices(project);
  return { project, setup: (work ?? stored).setup, lastGood: work?.lastGood ?? lastGood };
}

/**
 * On the first screen: work on projects that are no longer there.
 * @param {string[]} ids
 */
export function offerOrphans(ids) {
  if (state.project) return;
  offers = drafts.all().filter(({ id }) => !ids.includes(id));
  showNotices(null);
}

export function clearNotices() {
  offers = [];
  showNotices(null);
}

/**
 * The user has deleted the project.
 * @param {string} id
 */
export function forget(id) {
  pending.delete(id);
  for (const draft of drafts.all()) if (draft.id === id) drafts.drop(draft);
}

/** @type {(project: Project, setup: Setup, lastGood: Setup | null) => void} */
export function noteChange(project, setup, lastGood) {
  project.unsaved = { setup, lastGood, change: ++changes };
  pending.set(project.id, project);
  writeDraft(project);
  project.cancelSave?.();
  project.cancelSave = later(PAUSE_MS, () => save(project));
}

/** @param {Project} project */
function writeDraft(project) {
  const had = project.hasDraft;
  project.hasDraft = drafts.write(project.id, { ...project.unsaved, revision: project.revision });
  if (project === state.project && had !== project.hasDraft) showNotices(project);
}

/** @param {Project} project */
function settled(project) {
  project.unsaved = project.answer = null;
  if (pending.get(project.id) !== project) return;
  pending.delete(project.id);
  drafts.dropOwn(project.id);
}

/** @type {(project: Project, action?: "copy") => Partial<ChannelRequest>} */
function requestFor({ id, revision, unsaved }, action) {
  const { setup, lastGood, change } = unsaved ?? {};
  const payload = { revision, change, action };
  return { page: PAGE_ID, project: id, setup, last_good: lastGood, payload };
}

/** Resolves when the server has answered. */
export function save(project = state.project) {
  if (!project) return Promise.resolve();
  project.saving = Promise.resolve(project.saving).then(() => send(project));
  return project.saving;
}

export const saveAll = () => Promise.all([...pending.values()].map(save));

/** @param {Project} project */
async function send(project) {
  if (pending.get(project.id) !== project || project.inConflict) return;
  const sent = project.unsaved;
  const answer = await ask("save", requestFor(project));
  project.inConflict = Boolean(answer.conflict);
  project.answer = answer.revision ? null : answer;
  if (answer.revision) {
    project.revision = answer.revision;
    // The ids of the series that the server stored. They change nothing, so this is no edit.
    if (sent) sent.setup.stored = answer.stored;
    if (project.unsaved === sent) settled(project);
    else if (project.unsaved) writeDraft(project);
  }
  clearTimeout(project.retry);
  if (answer.retry) project.retry = setTimeout(() => save(project), RETRY_MS);
  if (project === state.project) showNotices(project);
}

/** @param {Project | null} project */
function showNotices(project) {
  const notices = [...(project?.answer ? [notSaved(project)] : []), ...offers.map(offer)];
  page.showNotices(notices);
}

/** @type {(project: Project) => Notice} */
function notSaved(project) {
  const { conflict, failure, retry, lacks_data: lacksData } = project.answer ?? {};
  const risk = project.hasDraft ? "" : " This browser has no room for them: keep this tab open.";
  if (retry && !project.inConflict) {
    const kept = risk || " This browser keeps your changes until it does.";
    return { title: "Not saved.", text: `The server does not answer.${kept}`, ways: {} };
  }
  const copy = () => keepAsCopy(project);
  /** @type {Notice["ways"]} */
  const ways = project.inConflict
    ? { "Keep mine as a copy": copy, "Drop mine, and load that": () => loadTheirs(project) }
    : { "Try again": () => save(project), "Save as a new project": copy };
  const first = lacksData && { "Choose that file again": page.chooseData };
  return {
    title: "Not saved.",
    text: `${conflict ?? failure}${risk}`,
    ways: { ...first, ...ways },
  };
}

/** @param {Project} project */
async function loadTheirs(project) {
  const answer = await ask("load", { payload: { id: project.id } });
  if (!answer.project) return page.toast(answer.failure, { failed: true });
  settled(project);
  page.open(answer.project);
}

/** @param {Project} project */
async function keepAsCopy(project) {
  const sent = project.unsaved;
  const answer = await ask("save", requestFor(project, "copy"));
  if (!answer.project) {
    project.answer = answer;
    return project === state.project && showNotices(project);
  }
  const since = project.unsaved;
  settled(project);
  page.open(answer.project);
  // Edits that were made while the copy was on its way belong to it too.
  if (since && since !== sent)
    edit([{ path: [], value: { ...since.setup, name: answer.project.setup.name } }]);
  if (answer.notice) page.toast(answer.notice);
}

/** @type {(draft: Draft) => Notice} */
function offer(draft) {
  const { setup, id, at, page: writer } = draft;
  function dismiss() {
    drafts.drop(draft);
    if (writer === PAGE_ID) pending.delete(id);
    offers = offers.filter((other) => other !== draft);
    showNotices(state.project);
  }
  async function open() {
    const answer = await ask("save", requestFor({ id, revision: 0, unsaved: draft }, "copy"));
    const advice = answer.lacks_data ? " Open that file again, then come back for these." : "";
    if (!answer.project) return page.toast(answer.failure + advice, { failed: true });
    dismiss();
    page.open(answer.project);
  }
  const when = at ? `, from ${new Date(at).toLocaleString()}` : "";
  const text = `This browser has changes to “${setup.name ?? setup.source.name}” that were never saved${when}.`;
  const ways = { "Open them as a copy": open, "Discard them": dismiss };
  return { title: "Unsaved work.", text, ways };
}
