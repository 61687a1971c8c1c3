import assert from "node:assert/strict";
import { afterEach, beforeEach, mock, test } from "node:test";
import { fakeStorage, fire, flush, load, newTab } from "../browser.mjs";

// These come after the globals that they need.
const { openDrafts } = await import("../../../assets/features/drafts.mjs");
const { begin, edit, onChange, state } = await import("../../../assets/framework/state.mjs");

const named = (name) => ({ source: { id: "file", name: "sales.csv" }, name });
const stored = (id, revision, name) => ({ id, revision, setup: named(name), writer: ["", 0] });
const rename = (value) => edit([{ path: ["name"], value }]);
const otherTab = () => openDrafts(localStorage, fakeStorage(), "other");
const drafted = () =>
  otherTab()
    .all()
    .map(({ setup }) => setup.name);

let saving, notices, toasts, requests;

onChange((_previous, isEdit) => isEdit && saving.noteChange(state.project, state.setup, null));

function open(fromServer) {
  const { project, setup, lastGood } = saving.resume(fromServer);
  begin(project, setup, lastGood);
}

async function wait(ms) {
  mock.timers.tick(ms);
  await flush();
}

/** Answers the one request in flight, and gives it. Without an answer, the connection fails. */
async function answer(json) {
  await flush();
  assert.equal(requests.length, 1, "requests in flight");
  const { resolve, reject, ...request } = requests.shift();
  if (json) resolve({ json: async () => json });
  else reject(new TypeError("Failed to fetch"));
  await flush();
  return request;
}

async function renameAndHear(name, json) {
  rename(name);
  await wait(250);
  return answer(json);
}

beforeEach(async () => {
  newTab();
  requests = [];
  toasts = [];
  globalThis.fetch = (channel, { body, keepalive }) =>
    new Promise((resolve, reject) => {
      requests.push({ channel, keepalive, ...JSON.parse(body), resolve, reject });
    });
  saving = await load("features/saving.mjs");
  mock.timers.enable({ apis: ["setTimeout"] });
  saving.startSaving({
    open,
    chooseData() {},
    showNotices: (shown) => (notices = shown),
    toast: (text) => toasts.push(text),
  });
  open(stored("p", 1, "First"));
});

afterEach(() => mock.timers.reset());

test("changes are drafted at once, and saved together when they pause", async () => {
  for (const name of ["A", "B"]) {
    rename(name);
    assert.deepEqual(drafted(), [name]);
    await wait(200);
    assert.deepEqual(requests, []);
  }
  await wait(50);
  const { channel, setup, payload } = await answer({ revision: 2 });
  assert.deepEqual([channel, setup.name, payload.revision], ["save", "B", 1]);
  assert.deepEqual([drafted(), notices], [[], []]);
});

test("a change made during a save waits for it, and builds on its revision", async () => {
  for (const name of ["A", "B"]) {
    rename(name);
    await wait(250);
  }
  await answer({ revision: 2 });
  assert.deepEqual(drafted(), ["B"]);
  const { setup, payload } = await answer({ revision: 3 });
  assert.deepEqual([setup.name, payload.revision, drafted()], ["B", 2, []]);
});

test("a server that is away is asked until it answers", async () => {
  await renameAndHear("A", null);
  assert.match(notices[0].text, /does not answer. This browser keeps your changes/);
  await wait(2000);
  await answer(null);
  await wait(2000);
  assert.equal((await answer({ revision: 2 })).setup.name, "A");
  await wait(10_000);
  assert.deepEqual([notices, drafted(), requests], [[], [], []]);
});

test("a refusal is not retried until the user asks", async () => {
  await renameAndHear("A", { failure: "The file is gone.", lacks_data: true });
  await wait(10_000);
  const [{ text, ways }] = notices;
  assert.deepEqual([text, requests], ["The file is gone.", []]);
  assert.equal(Object.keys(ways)[0], "Choose that file again");
  ways["Try again"]();
  await answer({ revision: 2 });
  assert.deepEqual(notices, []);
});

test("after a conflict nothing is sent, even on leaving, but drafts go on", async () => {
  await renameAndHear("A", { conflict: "Changed elsewhere." });
  rename("B");
  await wait(10_000);
  fire("pagehide");
  assert.deepEqual([requests, drafted(), notices[0].text], [[], ["B"], "Changed elsewhere."]);
});

test("a conflict can end with the other version", async () => {
  await renameAndHear("Mine", { conflict: "Changed elsewhere." });
  notices[0].ways["Drop mine, and load that"]();
  await answer({ project: stored("p", 7, "Theirs") });
  assert.deepEqual([state.setup.name, drafted(), notices], ["Theirs", [], []]);
  assert.equal((await renameAndHear("Next", { revision: 8 })).payload.revision, 7);
});

test("mine is not dropped if the other version cannot be loaded", async () => {
  await renameAndHear("Mine", { conflict: "Changed elsewhere." });
  notices[0].ways["Drop mine, and load that"]();
  await answer({ failure: "It is damaged." });
  assert.deepEqual([state.setup.name, drafted(), toasts], ["Mine", ["Mine"], ["It is damaged."]]);
});

test("a copy gets the edits that were made while it was on its way", async () => {
  await renameAndHear("Mine", { conflict: "Changed elsewhere." });
  notices[0].ways["Keep mine as a copy"]();
  edit([{ path: ["horizon"], value: 9 }]);
  assert.equal((await answer({ project: stored("q", 1, "Mine (copy)") })).payload.action, "copy");
  await wait(250);
  const { project, setup } = await answer({ revision: 2 });
  assert.deepEqual([project, setup.name, setup.horizon, drafted()], ["q", "Mine (copy)", 9, []]);
});

test("with a full store, the user is told and leaving is questioned until it is saved", async () => {
  await renameAndHear("A", null);
  assert.equal(fire("beforeunload"), true);
  localStorage.isFull = true;
  rename("B");
  assert.match(notices[0].text, /no room for them: keep this tab open/);
  assert.equal(fire("beforeunload"), false);
  await wait(250);
  await answer({ revision: 2 });
  assert.equal(fire("beforeunload"), true);
});

test("leaving sends the last change in a request that outlives the page", async () => {
  rename("A");
  fire("pagehide");
  const { keepalive, setup } = await answer({ revision: 2 });
  assert.deepEqual([keepalive, setup.name], [true, "A"]);
});

test("a project that was left is still saved, unless it was deleted", async () => {
  rename("A");
  open(stored("q", 1, "Second"));
  rename("B");
  saving.forget("q");
  await wait(250);
  assert.equal((await answer({ revision: 2 })).project, "p");
  assert.deepEqual(drafted(), []);
});

test("a closed tab's work is taken up and saved", async () => {
  otherTab().write("q", { setup: named("Unsaved"), revision: 3, change: 1 });
  open(stored("q", 3, "Saved"));
  assert.deepEqual([state.setup.name, drafted()], ["Unsaved", ["Unsaved"]]);
  await wait(250);
  await answer({ revision: 4 });
  assert.deepEqual(drafted(), []);
});

test("work that the server has moved past is only offered, and kept until it is copied", async () => {
  otherTab().write("q", { setup: named("Unsaved"), revision: 2, change: 1 });
  open(stored("q", 3, "Saved"));
  assert.equal(state.setup.name, "Saved");
  notices[0].ways["Open them as a copy"]();
  await answer(null);
  assert.deepEqual(drafted(), ["Unsaved"]);
  notices[0].ways["Open them as a copy"]();
  assert.equal((await answer({ project: stored("r", 1, "Copy") })).setup.name, "Unsaved");
  assert.deepEqual([state.project.id, drafted(), notices], ["r", [], []]);
});

test("the first screen offers work on projects that are gone", () => {
  for (const id of ["here", "gone"]) otherTab().write(id, { setup: named(id), revision: 1 });
  begin(null, null, null);
  saving.offerOrphans(["here"]);
  assert.equal(notices.length, 1);
  notices[0].ways["Discard them"]();
  assert.deepEqual([drafted(), notices], [["here"], []]);
});
