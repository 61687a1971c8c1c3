// Each change is noted in this browser at once, and saved on the server when the changes pause.
// So work survives a closed tab and a stopped server alike.
import { PAGE_ID } from "./asking.mjs";
import { ask } from "./channels.mjs";
import { button, element, find } from "./dom.mjs";
import { state } from "./state.mjs";
import { later } from "./waiting.mjs";

const PAUSE_MS = 250;
const RETRY_MS = 2000;
const KEEPALIVE_BYTES = 60_000;
const keyOf = (id) => `forecastle unsaved ${id}`;

let changes = 0;
let takeUp;

/** `open` is given a project from the server, to show in place of the present one. */
export function startSaving(open) {
  takeUp = open;
  addEventListener("pagehide", () => {
    const project = state.project;
    if (!project?.unsaved || project.inConflict) return;
    const request = requestFor(project);
    if (JSON.stringify(request).length < KEEPALIVE_BYTES) ask("save", request, { keepalive: true });
  });
}

/** What this browser noted for a project and the server never got, if anything. */
export function unsavedWork({ id, revision, writer: [page, change] }) {
  const noted = JSON.parse(localStorage.getItem(keyOf(id)));
  if (noted && noted.page !== page) return noted;
  if (noted?.change > change) return { ...noted, revision };
  forget(id);
}

export const forget = (id) => localStorage.removeItem(keyOf(id));

export function noteChange() {
  const { project, setup, lastGood } = state;
  project.unsaved = { setup, lastGood, change: ++changes };
  const noted = { setup, change: changes, page: PAGE_ID, revision: project.revision };
  try {
    localStorage.setItem(keyOf(project.id), JSON.stringify(noted));
  } catch {
    // The browser's store is full, and the server's copy will have to do.
  }
  project.cancelSave?.();
  project.cancelSave = later(PAUSE_MS, () => save(project));
}

function requestFor({ id, revision, unsaved: { setup, lastGood, change } }, action) {
  const payload = { revision, change, action };
  return { page: PAGE_ID, project: id, setup, last_good: lastGood, payload };
}

/** Resolves when the server has answered. */
export async function save(project = state.project) {
  await project?.saving;
  if (!project?.unsaved || project.inConflict) return;
  const sent = project.unsaved;
  const answer = await (project.saving = ask("save", requestFor(project)));
  if (answer.revision) {
    project.revision = answer.revision;
    if (project.unsaved === sent) {
      project.unsaved = null;
      forget(project.id);
    }
  }
  project.inConflict = Boolean(answer.conflict);
  clearTimeout(project.retry);
  if (answer.retry) project.retry = setTimeout(() => save(project), RETRY_MS);
  if (project === state.project) tell(project, answer);
}

function tell(project, { conflict, failure, retry }) {
  const settle = (channel, request) => async () => {
    const answer = await ask(channel, request());
    if (!answer.project) return tell(project, answer);
    forget(project.id);
    project.unsaved = null;
    takeUp(answer.project);
  };
  const theirs = settle("load", () => ({ payload: { id: project.id } }));
  const copy = settle("save", () => requestFor(project, "copy"));
  const ways = conflict
    ? [button("Keep mine as a copy", copy), button("Drop mine, and load that", theirs)]
    : retry
      ? []
      : [button("Try again", () => save(project)), button("Save as a new project", copy)];
  const reason = retry
    ? "The server does not answer. This browser keeps your changes until it does."
    : (conflict ?? failure);
  const words = element("p", {}, element("strong", {}, "Not saved. "), reason);
  find("#unsaved").replaceChildren(...(reason ? [words, ...ways] : []));
}
