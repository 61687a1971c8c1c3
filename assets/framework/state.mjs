// The open project's setup, its undo history, and the edits that change it.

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
export function onChange(listener) {
  listeners.push(listener);
}

/** Edits that share a `gestureKey` and run together, as a drag's do, are one step to undo. */
export function edit(edits, gestureKey = null) {
  if (!state.setup) return;
  const next = edited(edits);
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
  moveTo(edited(edits));
}

const edited = (edits) => edits.reduce((tree, one) => applied(tree, one.path, one), state.setup);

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
  listeners.forEach((listener) => listener(previous, false));
}

export function valueAt(path) {
  return path.reduce((tree, step) => tree?.[step], state.setup);
}

function moveTo(setup, gestureKey = null) {
  const previous = state.setup;
  state.setup = setup;
  gesture = { key: gestureKey, at: performance.now() };
  listeners.forEach((listener) => listener(previous, true));
}

/** A copy of the tree with one edit made. `edits.py` describes paths. */
function applied(tree, [step, ...rest], change) {
  if (step === undefined) return change.append ? [...(tree ?? []), change.value] : change.value;
  if (typeof step === "string") {
    const { [step]: old, ...others } = tree ?? {};
    const value = applied(old, rest, change);
    return value === null ? others : { ...tree, [step]: value };
  }
  const list = [...(tree ?? [])];
  let index = typeof step === "number" ? step : list.findIndex(({ name }) => name === step.name);
  if (index < 0) index = list.push(step) - 1;
  if (index >= list.length) return tree; // a second click on something already removed
  const value = applied(list[index], rest, change);
  list.splice(index, 1, ...(value === null ? [] : [value]));
  return list;
}

addEventListener("pointerdown", () => ([pointerIsDown, gesture.key] = [true, null]), true);
addEventListener("pointerup", () => (pointerIsDown = false), true);
addEventListener("pagehide", () => {
  const { id, revision } = state.project ?? {};
  const past = state.past.slice(-KEPT_STEPS);
  if (id) sessionStorage.setItem(STORAGE_KEY, JSON.stringify({ id, revision, past }));
});
