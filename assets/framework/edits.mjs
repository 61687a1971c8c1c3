// Changes to the setup, as data. `edits.py` describes them and their paths.

/** @typedef {Json | undefined} Tree */

// A path's step says which of the two its place holds. One that is absent counts as empty.
/** @param {Tree} tree */
const asObject = (tree) => /** @type {JsonObject} */ (tree ?? {});
/** @param {Tree} tree */
const asList = (tree) => /** @type {Json[]} */ (tree ?? []);

/** @type {(setup: Setup, edits: Edit[]) => Setup} */
export const edited = (setup, edits) =>
  edits.reduce((tree, change) => /** @type {Setup} */ (applied(tree, change.path, change)), setup);

/** @type {(setup: Setup | null, path: Path) => Tree} */
export const valueAt = (setup, path) =>
  path.reduce((tree, step) => asObject(tree)[String(step)], /** @type {Tree} */ (setup));

/**
 * A copy of the tree with one edit made.
 * @param {Tree} tree
 * @param {Path} path
 * @param {Edit} change
 * @returns {Json}
 */
function applied(tree, [step, ...rest], change) {
  if (step === undefined) return change.append ? [...asList(tree), change.value] : change.value;
  if (typeof step === "string") {
    const { [step]: old, ...others } = asObject(tree);
    const value = applied(old, rest, change);
    return value === null && !change.explicit ? others : { ...asObject(tree), [step]: value };
  }
  const list = [...asList(tree)];
  let index =
    typeof step === "number" ? step : list.findIndex((entry) => asObject(entry).name === step.name);
  if (index < 0) index = list.push(step) - 1;
  if (index >= list.length) return tree ?? null; // a second click on something already removed
  const value = applied(list[index], rest, change);
  list.splice(index, 1, ...(value === null ? [] : [value]));
  return list;
}
