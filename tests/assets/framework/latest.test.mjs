import assert from "node:assert/strict";
import { test } from "node:test";
import { latestWins } from "../../../assets/framework/latest.mjs";
import { flush } from "../browser.mjs";

/** A queue whose server answers only when told to. */
function queue() {
  const [log, inFlight] = [[], []];
  const work = ({ name = "refresh" }) => {
    log.push(`ask ${name}`);
    return new Promise((resolve) => inFlight.push(() => resolve([name])));
  };
  async function answerAll() {
    while (inFlight.length) {
      assert.equal(inFlight.length, 1, "requests in flight");
      inFlight.shift()();
      await flush();
    }
    return log.join(", ");
  }
  return { send: latestWins(work, (name) => log.push(`show ${name}`)), answerAll };
}

test("refreshes that wait become one, which is asked before the last answer is shown", async () => {
  const { send, answerAll } = queue();
  for (let step = 0; step < 10; step++) send();
  assert.equal(await answerAll(), "ask refresh, ask refresh, show refresh, show refresh");
});

test("every click has its turn, after the answer before it is shown", async () => {
  const { send, answerAll } = queue();
  for (const name of "abc") send({ name });
  assert.equal(await answerAll(), "ask a, show a, ask b, show b, ask c, show c");
});

test("a click that waits does for the refreshes before and after it", async () => {
  const { send, answerAll } = queue();
  for (const payload of [{ name: "a" }, {}, { name: "b" }, {}]) send(payload);
  assert.equal(await answerAll(), "ask a, show a, ask b, show b");
});

test("a handler can ask again", async () => {
  let asked = 0;
  const send = latestWins(
    async () => [++asked],
    (count) => count < 3 && send(),
  );
  send();
  await flush();
  assert.equal(asked, 3);
});
