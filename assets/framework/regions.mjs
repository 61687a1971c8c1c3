// The server draws whole regions. This changes only what differs, so that a slider in mid-drag,
// a box being typed in and a chart all survive.

import { paintChart, paintNewBoxes } from "./charts.mjs";
import { later } from "./waiting.mjs";

export const setProps = (id, props) => window.dash_clientside.set_props(id, props);

const drawn = new Map();
/** For each control on the page: what it is bound to, and the value that it shows. */
export const controls = new Map();

export const keyOf = (id) => (typeof id === "string" ? id : JSON.stringify(id));
const same = (a, b) => a === b || JSON.stringify(a) === JSON.stringify(b);
const isComponent = (node) => Boolean(node?.props);
const valueProp = (props) => ("checked" in props ? "checked" : "value");

export function draw(regions = {}) {
  const focused = document.activeElement;
  const lineage = [];
  for (let node = focused?.closest("[id]"); node; node = node.parentElement?.closest("[id]"))
    lineage.push(node.id);
  for (const [id, children] of Object.entries(regions)) {
    walk(children, handOverFigure);
    const updates = differences(drawn.get(id), children) ?? [[id, { children }]];
    drawn.set(id, children);
    walk(children, remember);
    updates.forEach(([target, props]) => setProps(target, props));
  }
  later(0, () => {
    refocus(focused, lineage);
    paintNewBoxes();
  });
}

/** Empties the regions whose ids pass the test. */
export function clear(isDoomed) {
  draw(Object.fromEntries([...drawn.keys()].filter(isDoomed).map((id) => [id, null])));
}

/** The updates that turn one tree into the other, or null if its parent must replace it. */
function differences(old, fresh) {
  if (Array.isArray(old) && Array.isArray(fresh) && old.length === fresh.length) {
    const each = fresh.map((node, index) => differences(old[index], node));
    return each.includes(null) ? null : each.flat();
  }
  if (!isComponent(old) || !isComponent(fresh)) return same(old, fresh) ? [] : null;
  const { id, children } = fresh.props;
  if (old.type !== fresh.type || !same(old.props.id, id)) return null;

  const current = { ...old.props };
  if (controls.has(keyOf(id))) current[valueProp(current)] = controls.get(keyOf(id)).value;
  const changed = {};
  for (const name of new Set([...Object.keys(current), ...Object.keys(fresh.props)])) {
    if (name !== "children" && !same(current[name], fresh.props[name]))
      changed[name] = fresh.props[name];
  }
  const within = differences(old.props.children, children);
  if (within === null) changed.children = children;
  if (!Object.keys(changed).length) return within;
  return id ? [[id, changed], ...(within ?? [])] : null;
}

function walk(node, visit) {
  if (Array.isArray(node)) return node.forEach((child) => walk(child, visit));
  if (!isComponent(node)) return;
  visit(node.props);
  walk(node.props.children, visit);
}

function handOverFigure(props) {
  if (props["data-figure"]) paintChart(props.id, props["data-figure"]);
  delete props["data-figure"];
}

function remember(props) {
  if (!props["data-bind"]) return;
  controls.set(keyOf(props.id), {
    bind: JSON.parse(props["data-bind"]),
    value: props[valueProp(props)],
  });
}

/** Keep a keyboard user's place when the element that had the focus was replaced. */
function refocus(element, lineage) {
  if (!element || element.isConnected || document.activeElement !== document.body) return;
  const heir = lineage.map((id) => document.getElementById(id)).find(Boolean);
  const focusable = "input:checked, input:not([type=hidden]), button, [role=slider]";
  (heir?.matches(focusable) ? heir : heir?.querySelector(focusable))?.focus({
    preventScroll: true,
  });
}
