// Comparing two trees of Dash components, to change as little of the page as possible.

/** @param {DashId | undefined} id */
export const keyOf = (id) => (typeof id === "string" ? id : JSON.stringify(id));
/** @type {(a: unknown, b: unknown) => boolean} */
const same = (a, b) => a === b || JSON.stringify(a) === JSON.stringify(b);
/**
 * @param {DashNode} node
 * @returns {node is DashComponent}
 */
export const isComponent = (node) => Boolean(/** @type {DashComponent | null} */ (node)?.props);
/** @param {DashProps} props */
export const valueProp = (props) => ("checked" in props ? "checked" : "value");

/**
 * The updates that turn one tree into the other, or null if its parent must replace it.
 * @param {DashNode} old
 * @param {DashNode} fresh
 * @param {Map<string, Control>} controls
 * @returns {DashUpdate[] | null}
 */
export function differences(old, fresh, controls) {
  if (Array.isArray(old) && Array.isArray(fresh) && old.length === fresh.length) {
    const each = fresh.map((node, index) => differences(old[index], node, controls));
    return each.every((updates) => updates !== null) ? each.flat() : null;
  }
  if (!isComponent(old) || !isComponent(fresh)) return same(old, fresh) ? [] : null;
  const { id, children } = fresh.props;
  if (old.type !== fresh.type || !same(old.props.id, id)) return null;

  const current = { ...old.props };
  const control = controls.get(keyOf(id));
  if (control) Object.assign(current, { [valueProp(current)]: control.value });
  /** @type {DashProps} */
  const changed = {};
  for (const name of new Set([...Object.keys(current), ...Object.keys(fresh.props)])) {
    if (name !== "children" && !same(current[name], fresh.props[name]))
      changed[name] = fresh.props[name];
  }
  const within = differences(old.props.children, children, controls);
  if (within === null) changed.children = children;
  if (!Object.keys(changed).length) return within;
  return id ? [[id, changed], ...(within ?? [])] : null;
}
