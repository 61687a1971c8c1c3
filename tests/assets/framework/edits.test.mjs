import assert from "node:assert/strict";
import { test } from "node:test";
import { edited, valueAt } from "../../../assets/framework/edits.mjs";

const put = (setup, path, value) => edited(setup, [{ path, value }]);

test("an edit makes the parents that it needs", () => {
  assert.deepEqual(put({}, ["spec", "growth"], "flat"), { spec: { growth: "flat" } });
});

test("an edit leaves the setup before it as it was", () => {
  const before = { levers: [{ size: 1 }, { size: 2 }] };
  assert.deepEqual(put(before, ["levers", 1, "size"], 5), { levers: [{ size: 1 }, { size: 5 }] });
  assert.deepEqual(before, { levers: [{ size: 1 }, { size: 2 }] });
});

test("null removes a key or an entry, but 0, false and empty text are values", () => {
  assert.deepEqual(put({ a: 1, b: 2 }, ["a"], null), { b: 2 });
  assert.deepEqual(put({ list: [1, 2, 3] }, ["list", 1], null), { list: [1, 3] });
  for (const value of [0, false, ""]) assert.deepEqual(put({ a: 1 }, ["a"], value), { a: value });
});

test("a second click on Remove does nothing", () => {
  const once = put({ list: [1, 2] }, ["list", 1], null);
  assert.deepEqual(put(once, ["list", 1], null), { list: [1] });
  assert.deepEqual(put(once, ["list", 1, "size"], 3), { list: [1] });
});

test("a named step finds its entry, or adds it", () => {
  const setup = { events: [{ name: "a" }, { name: "b" }] };
  const sized = (name) => put(setup, ["events", { name }, "size"], 2).events;
  assert.deepEqual(sized("b"), [{ name: "a" }, { name: "b", size: 2 }]);
  assert.deepEqual(sized("c"), [...setup.events, { name: "c", size: 2 }]);
  assert.deepEqual(put(setup, ["events", { name: "c" }], null), setup);
});

test("edits apply in order, and appending starts a list", () => {
  const edits = [1, 2].map((value) => ({ path: ["list"], value, append: true }));
  assert.deepEqual(edited({}, edits), { list: [1, 2] });
});

test("the empty path replaces the whole setup", () => {
  assert.deepEqual(put({ a: 1 }, [], { b: 2 }), { b: 2 });
});

test("a value is found by keys and positions, or is undefined", () => {
  assert.equal(valueAt({ levers: [{ size: 4 }] }, ["levers", 0, "size"]), 4);
  assert.equal(valueAt({}, ["levers", 0, "size"]), undefined);
  assert.equal(valueAt(null, ["levers"]), undefined);
});

test("an explicit null stays, where a plain one removes its key", () => {
  const setup = { spec: { lower_limit: 0 } };
  const path = ["spec", "lower_limit"];
  assert.deepEqual(edited(setup, [{ path, value: null }]), { spec: {} });
  assert.deepEqual(edited(setup, [{ path, value: null, explicit: true }]), {
    spec: { lower_limit: null },
  });
});
