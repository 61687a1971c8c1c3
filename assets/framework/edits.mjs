// Changes to the setup, as data. `edits.py` describes them and their paths.

export const edited = (setup, edits) =>
  edits.reduce((tree, change) => applied(tree, change.path, change), setup);

export const valueAt = (setup, path) => path.reduce((tree, step) => tree?.[step], setup);

/** A copy of the tree with one edit made. */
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
