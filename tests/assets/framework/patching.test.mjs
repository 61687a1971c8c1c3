import assert from "node:assert/strict";
import { test } from "node:test";
import { differences } from "../../../assets/framework/patching.mjs";

const div = (props, children) => ({ type: "Div", props: { ...props, children } });
const patch = (old, fresh, controls = {}) =>
  differences(old, fresh, new Map(Object.entries(controls)));

test("equal trees need no update", () => {
  const tree = () => [div({ id: "a", style: { top: 1 } }, ["text", div({}, 5)]), null];
  assert.deepEqual(patch(tree(), tree()), []);
});

test("only the props that differ are set, and those that are gone are unset", () => {
  const old = div({ id: "a", title: "same", min: 1, hidden: true });
  const fresh = div({ id: "a", title: "same", min: 2 });
  assert.deepEqual(patch([old], [fresh]), [["a", { min: 2, hidden: undefined }]]);
});

test("a change goes to the nearest element with an id, and spares its siblings", () => {
  const tree = (text) =>
    div({ id: "all" }, [div({ id: "slider" }), div({ id: "b" }, div({}, text))]);
  assert.deepEqual(patch(tree("old"), tree("new")), [["b", { children: div({}, "new") }]]);
});

test("a parent and its child are both updated", () => {
  const tree = (n) => div({ id: "a", n }, div({ id: "b", n }));
  assert.deepEqual(patch(tree(1), tree(2)), [
    ["a", { n: 2 }],
    ["b", { n: 2 }],
  ]);
});

test("another type, id or length must be replaced", () => {
  const old = div({ id: "a" });
  assert.equal(patch(old, { ...old, type: "Span" }), null);
  assert.equal(patch(old, div({ id: "b" })), null);
  assert.equal(patch([old], [old, old]), null);
  assert.equal(patch(undefined, old), null);
});

test("a control is compared by what it shows now, not by what was last drawn", () => {
  const id = { control: "spec.cap" };
  const controls = { '{"control":"spec.cap"}': { value: 2 } };
  const box = (value) => div({ id, value });
  assert.deepEqual(patch(box(1), box(2), controls), []);
  assert.deepEqual(patch(box(1), box(1), controls), [[id, { value: 1 }]]);
});

test("a switch that the user turned on is turned off by an undo", () => {
  const off = div({ id: "a", checked: false });
  assert.deepEqual(patch(off, off, { a: { value: true } }), [["a", { checked: false }]]);
});
