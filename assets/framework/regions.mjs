// The server draws whole regions. This changes only what differs, so that a slider in mid-drag,
// a box being typed in and a chart all survive.

import { paintChart, paintNewBoxes } from "./charts.mjs";
import { differences, isComponent, keyOf, valueProp } from "./patching.mjs";
import { later } from "./waiting.mjs";

/** @type {DashClientside["set_props"]} */
export const setProps = (id, props) => window.dash_clientside.set_props(id, props);

/** @type {Map<string, DashNode>} */
const drawn = new Map();
/**
 * For each control on the page: what it is bound to, and the value that it shows.
 * @type {Map<string, Control>}
 */
export const controls = new Map();

/** @param {Regions} regions */
export function draw(regions = {}) {
  const focused = document.activeElement;
  /** @type {string[]} */
  const lineage = [];
  for (let node = focused?.closest("[id]"); node; node = node.parentElement?.closest("[id]"))
    lineage.push(node.id);
  for (const [id, children] of Object.entries(regions)) {
    walk(children, handOverFigure);
    const updates = differences(drawn.get(id), children, controls) ?? [[id, { children }]];
    drawn.set(id, children);
    walk(children, remember);
    for (const [target, props] of updates) setProps(target, props);
  }
  later(0, () => {
    refocus(focused, lineage);
    paintNewBoxes();
  });
}

/**
 * Empties the regions whose ids pass the test.
 * @param {(id: string) => boolean} isDoomed
 */
export function clear(isDoomed) {
  draw(Object.fromEntries([...drawn.keys()].filter(isDoomed).map((id) => [id, null])));
}

/** @type {(node: DashNode, visit: (props: DashProps) => void) => void} */
function walk(node, visit) {
  if (Array.isArray(node)) for (const child of node) walk(child, visit);
  if (!isComponent(node)) return;
  visit(node.props);
  walk(node.props.children, visit);
}

/** @param {DashProps} props */
function handOverFigure(props) {
  if (props["data-figure"]) paintChart(keyOf(props.id), props["data-figure"]);
  delete props["data-figure"];
}

/** @param {DashProps} props */
function remember(props) {
  if (!props["data-bind"]) return;
  const bind = JSON.parse(props["data-bind"]);
  controls.set(keyOf(props.id), { bind, value: props[valueProp(props)] });
}

/**
 * Keep a keyboard user's place when the element that had the focus was replaced.
 * @param {Element | null} element
 * @param {string[]} lineage
 */
function refocus(element, lineage) {
  if (!element || element.isConnected || document.activeElement !== document.body) return;
  const heir = lineage.map((id) => document.getElementById(id)).find(Boolean);
  const focusable = "input:checked, input:not([type=hidden]), button, [role=slider]";
  const target = heir?.matches(focusable) ? heir : heir?.querySelector(focusable);
  if (target instanceof HTMLElement) target.focus({ preventScroll: true });
}
