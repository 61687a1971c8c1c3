// The open project's setup, and its undo history.
import { edited } from "./edits.mjs";

const STORAGE_KEY = "forecastle steps";
const KEPT_STEPS = 30; // across a reload
const UNDO_STEPS = 200;
const SAME_GESTURE_MS = 700;

/** @type {State} */
export const state = {
  project: null,
  setup: null,
  lastGood: null,
  tuned: null,
  past: [],
  future: [],
};
/** For what can only be done while a project is open. */
export const openSetup = () => /** @type {Setup} */ (state.setup);

/**
 * Whether it only stands for a file that gives no forecast yet.
 * @param {Project | null} project
 */
export const isUnsaved = (project) => project?.revision === 0;

/** @type {ChangeListener[]} */
const listeners = [];
/** @type {{ key: string | null, at: number }} */
let gesture = { key: null, at: 0 };
let pointerIsDown = false;
let wasUndo = false;

/** The setup that the last step left. An undo is a step too, which leads back. */
export const lastStep = () => ({ from: (wasUndo ? state.future : state.past).at(-1), wasUndo });

/**
 * A listener is given the previous setup, whether this one is an edit of it, and whether that
 * only completes the last step.
 * @param {ChangeListener} listener
 */
export const onChange = (listener) => listeners.push(listener);

/**
 * Edits that share a `gestureKey` and run together, as a drag's do, are one step to undo.
 * @param {Edit[]} edits
 * @param {string | null} gestureKey
 */
export function edit(edits, gestureKey = null) {
  if (!state.setup) return;
  const next = edited(state.setup, edits);
  if (JSON.stringify(next) === JSON.stringify(state.setup)) return;
  const recent = pointerIsDown || performance.now() - gesture.at < SAME_GESTURE_MS;
  if (!(gestureKey && gestureKey === gesture.key && recent)) {
    state.past = [...state.past.slice(1 - UNDO_STEPS), state.setup];
  }
  state.future = [];
  wasUndo = false;
  moveTo(next, gestureKey);
}

/**
 * Complete the last step, as Auto does, without making a new one.
 * @param {Edit[]} edits
 */
export function amend(edits) {
  moveTo(edited(openSetup(), edits), null, true);
}

export function undo() {
  const setup = state.past.pop();
  if (!setup) return;
  state.future.push(openSetup());
  wasUndo = true;
  moveTo(setup);
}

export function redo() {
  const setup = state.future.pop();
  if (!setup) return;
  state.past.push(openSetup());
  wasUndo = false;
  moveTo(setup);
}

/**
 * Turn to another project, or to none. Steps to undo come back if nothing has changed since.
 * @param {Project | null} project
 * @param {Setup | null} setup
 * @param {Setup | null} lastGood
 */
export function begin(project, setup, lastGood) {
  if (isUnsaved(project)) keepSteps(); // for when the file is given up
  /** @type {{ id: string, revision: number, past: Setup[], future?: Setup[] } | null} */
  const kept = JSON.parse(sessionStorage.getItem(STORAGE_KEY) ?? "null");
  const isSame = project && kept?.id === project.id && kept.revision >= project.revision - 1;
  const previous = state.setup;
  Object.assign(state, { project, setup, lastGood, tuned: null });
  state.past = isSame ? kept.past : [];
  state.future = (isSame && kept.future) || [];
  wasUndo = state.future.length > 0;
  if (!isUnsaved(project)) sessionStorage.removeItem(STORAGE_KEY);
  for (const listener of listeners) listener(previous, false, false);
}

/**
 * @param {Setup} setup
 * @param {string | null} gestureKey
 */
function moveTo(setup, gestureKey = null, isAmendment = false) {
  const previous = state.setup;
  state.setup = setup;
  if (!isAmendment) gesture = { key: gestureKey, at: performance.now() }; // a drag may go on
  for (const listener of listeners) listener(previous, true, isAmendment);
}

addEventListener("pointerdown", () => ([pointerIsDown, gesture.key] = [true, null]), true);
addEventListener("pointerup", () => (pointerIsDown = false), true);
addEventListener("pagehide", keepSteps);

function keepSteps() {
  if (isUnsaved(state.project)) return;
  const { id, revision } = state.project ?? {};
  const [past, future] = [state.past, state.future].map((steps) => steps.slice(-KEPT_STEPS));
  if (id) sessionStorage.setItem(STORAGE_KEY, JSON.stringify({ id, revision, past, future }));
}
