// The open project's setup, and its undo history.
import { edited } from "./edits.mjs";

const STORAGE_KEY = "forecastle steps";
const KEPT_STEPS = 30; // across a reload
const UNDO_STEPS = 200;
const SAME_GESTURE_MS = 700;

export const state = {
  project: null,
  setup: null,
  lastGood: null,
  tuned: null,
  past: [],
  future: [],
};
const listeners = [];
let gesture = { key: null, at: 0 };
let pointerIsDown = false;

/** A listener is given the previous setup, and whether this one is an edit of it. */
export const onChange = (listener) => listeners.push(listener);

/** Edits that share a `gestureKey` and run together, as a drag's do, are one step to undo. */
export function edit(edits, gestureKey = null) {
  if (!state.setup) return;
  const next = edited(state.setup, edits);
  if (JSON.stringify(next) === JSON.stringify(state.setup)) return;
  const recent = pointerIsDown || performance.now() - gesture.at < SAME_GESTURE_MS;
  if (!(gestureKey && gestureKey === gesture.key && recent)) {
    state.past = [...state.past.slice(1 - UNDO_STEPS), state.setup];
  }
  state.future = [];
  moveTo(next, gestureKey);
}

/** Complete the last step, as Auto does, without making a new one. */
export function amend(edits) {
  moveTo(edited(state.setup, edits));
}

export function undo() {
  if (!state.past.length) return;
  state.future.push(state.setup);
  moveTo(state.past.pop());
}

export function redo() {
  if (!state.future.length) return;
  state.past.push(state.setup);
  moveTo(state.future.pop());
}

/** Turn to another project, or to none. Steps to undo come back if nothing has changed since. */
export function begin(project, setup, lastGood) {
  const kept = JSON.parse(sessionStorage.getItem(STORAGE_KEY));
  const isSame = project && kept?.id === project.id && kept.revision >= project.revision - 1;
  const previous = state.setup;
  Object.assign(state, { project, setup, lastGood, tuned: null, future: [] });
  state.past = isSame ? kept.past : [];
  sessionStorage.removeItem(STORAGE_KEY);
  for (const listener of listeners) listener(previous, false);
}

function moveTo(setup, gestureKey = null) {
  const previous = state.setup;
  state.setup = setup;
  gesture = { key: gestureKey, at: performance.now() };
  for (const listener of listeners) listener(previous, true);
}

addEventListener("pointerdown", () => ([pointerIsDown, gesture.key] = [true, null]), true);
addEventListener("pointerup", () => (pointerIsDown = false), true);
addEventListener("pagehide", () => {
  const { id, revision } = state.project ?? {};
  const past = state.past.slice(-KEPT_STEPS);
  if (id) sessionStorage.setItem(STORAGE_KEY, JSON.stringify({ id, revision, past }));
});
