import assert from "node:assert/strict";
import { beforeEach, mock, test } from "node:test";
import { openDrafts } from "../../../assets/features/drafts.mjs";
import { fakeStorage } from "../browser.mjs";

let shared;
let now = 0;
mock.method(Date, "now", () => ++now);

beforeEach(() => {
  shared = fakeStorage();
});

const tab = (page, own = fakeStorage()) => openDrafts(shared, own, page);
const pages = (drafts) => drafts.map(({ page }) => page);
const onServer = (revision, ...writer) => ({ id: "p", revision, writer });

test("each tab keeps its own draft, and all see them with the latest first", () => {
  shared.setItem("theme", "dark");
  const [a, b] = [tab("a"), tab("b")];
  for (const each of [a, b]) each.write("p", { revision: 1, change: 1 });
  assert.deepEqual(pages(a.all()), ["b", "a"]);
  b.dropOwn("p");
  assert.deepEqual(pages(b.all()), ["a"]);
});

test("a draft that reached the server is dropped, and another project's is left alone", () => {
  for (const id of ["p", "other"]) tab("a").write(id, { revision: 1, change: 3 });
  assert.deepEqual(tab("b").sort(onServer(2, "a", 3)), { lacking: [], resumed: undefined });
  const left = tab("b").all();
  assert.deepEqual([left.length, left[0].id], [1, "other"]);
});

test("the last writer's later work follows on, though it never heard of its save", () => {
  tab("a").write("p", { revision: 1, change: 4 });
  const { resumed } = tab("b").sort(onServer(2, "a", 3));
  assert.deepEqual([resumed.change, resumed.revision], [4, 2]);
});

test("another tab's draft of an older revision is not resumed", () => {
  tab("a").write("p", { revision: 1, change: 1 });
  const { lacking, resumed } = tab("b").sort(onServer(2, "elsewhere", 9));
  assert.deepEqual([pages(lacking), resumed], [["a"], undefined]);
});

test("a reloaded tab prefers its own draft, with the revision that it was based on", () => {
  const own = fakeStorage();
  tab("before", own).write("p", { revision: 1, change: 1 });
  tab("other").write("p", { revision: 2, change: 1 });
  const { resumed } = tab("after", own).sort(onServer(2, "elsewhere", 9));
  assert.deepEqual([resumed.page, resumed.revision], ["before", 1]);
});

test("a full store is reported, not thrown", () => {
  const drafts = tab("a", Object.assign(fakeStorage(), { isFull: true }));
  assert.equal(drafts.write("p", { change: 1 }), true);
  shared.isFull = true;
  assert.equal(drafts.write("p", { change: 2 }), false);
});
