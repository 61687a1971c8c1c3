import assert from "node:assert/strict";
import { beforeEach, mock, test } from "node:test";
import { fire, load, newTab } from "../browser.mjs";

let page;
let now = 0;
mock.method(performance, "now", () => now);

const setHorizon = (value, gesture) => page.edit([{ path: ["horizon"], value }], gesture);
const steps = () => page.state.past.map(({ horizon }) => horizon);

async function open(project) {
  page = await load("framework/state.mjs");
  page.begin(project, { horizon: 0 }, null);
}

beforeEach(() => {
  newTab();
  return open({ id: "a", revision: 5 });
});

test("undo and redo walk the steps, and stop at their ends", () => {
  setHorizon(1);
  setHorizon(2);
  const { undo, redo } = page;
  const seen = [undo, undo, undo, redo, redo, redo].map((move) => {
    move();
    return page.state.setup.horizon;
  });
  assert.deepEqual(seen, [1, 0, 0, 1, 2, 2]);
});

test("a new edit ends what could be redone, unless it changes nothing", () => {
  setHorizon(1);
  page.undo();
  setHorizon(0);
  assert.deepEqual([steps(), page.state.future], [[], [{ horizon: 1 }]]);
  setHorizon(2);
  assert.deepEqual([steps(), page.state.future], [[0], []]);
});

test("listeners hear the previous setup, and whether it was edited or only amended", () => {
  const heard = [];
  page.onChange((...told) => heard.push(told));
  setHorizon(1);
  page.amend([{ path: ["horizon"], value: 3 }]);
  page.begin(null, null, null);
  setHorizon(2);
  assert.deepEqual(heard, [
    [{ horizon: 0 }, true, false],
    [{ horizon: 1 }, true, true],
    [{ horizon: 3 }, false, false],
  ]);
});

test("key presses on one slider are one step until they pause", () => {
  for (const [value, pause] of [600, 600, 600, 800].entries()) {
    now += pause;
    setHorizon(value + 1, "slider");
  }
  setHorizon(5, "another slider");
  assert.deepEqual(steps(), [0, 3, 4]);
});

test("a drag is one step however slow, and the next drag is another however soon", () => {
  fire("pointerdown");
  setHorizon(1, "slider");
  now += 5000;
  setHorizon(2, "slider");
  fire("pointerup");
  fire("pointerdown");
  setHorizon(3, "slider");
  assert.deepEqual(steps(), [0, 2]);
});

test("an undo ends the gesture", () => {
  setHorizon(1, "slider");
  page.undo();
  setHorizon(2, "slider");
  assert.deepEqual(steps(), [0]);
});

test("an amendment is undone with the step that it completes", () => {
  setHorizon(1);
  page.amend([{ path: ["title"], value: "Auto's" }]);
  assert.deepEqual(page.state.setup, { horizon: 1, title: "Auto's" });
  page.undo();
  assert.deepEqual(page.state.setup, { horizon: 0 });
});

test("the latest 200 steps are kept, and 30 across a reload", async () => {
  for (let value = 1; value <= 250; value++) setHorizon(value);
  assert.deepEqual([steps().length, steps().at(-1)], [200, 249]);
  fire("pagehide");
  await open({ id: "a", revision: 6 }); // the save on leaving counts as one
  assert.deepEqual([steps().length, steps().at(-1)], [30, 249]);
});

for (const [what, project] of [
  ["another project", { id: "b", revision: 5 }],
  ["a project that was changed elsewhere", { id: "a", revision: 7 }],
])
  test(`steps do not come back in ${what}`, async () => {
    setHorizon(1);
    fire("pagehide");
    await open(project);
    assert.deepEqual(steps(), []);
  });
