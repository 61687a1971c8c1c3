// One request in flight on each channel, and the latest wins. So answers never arrive out of order.

const NO_ANSWER = "The server did not answer: check that it is still running, then try again.";
const waitingFor = [];
let root, folder, ready;

/** Results are held back until the promise says that the page can paint them. */
export function connect(address, channels, promise) {
  [root, folder, ready] = [address, channels, promise];
}

export const addressOf = (path) => root + path;

/** `describe` gives what every request carries. `handle` gets each answer, with its request. */
export function openChannel(name, describe, handle) {
  let [waiting, isBusy] = [null, false];

  async function dispatch() {
    if (isBusy || !waiting) return;
    const request = { ...describe(), payload: waiting };
    [waiting, isBusy] = [null, true];
    const answer = await ask(name, request);
    isBusy = false;
    dispatch(); // the server can work on the next one while this one is painted
    handle(answer, request);
  }

  return (payload = {}) => {
    if (Object.keys(payload).length || !waiting) waiting = payload; // a refresh must not swallow a Cancel
    dispatch();
  };
}

export async function ask(name, request, options = {}) {
  const sending = { method: "POST", headers: { "Content-Type": "application/json" }, ...options };
  waitingFor.push(name);
  showWaiting();
  try {
    const response = await fetch(addressOf(folder + name), {
      ...sending,
      body: JSON.stringify(request),
    });
    if (name === "results") await ready;
    return await response.json();
  } catch {
    return { failure: NO_ANSWER, retry: true };
  } finally {
    waitingFor.splice(waitingFor.indexOf(name), 1);
    showWaiting();
  }
}

function showWaiting() {
  document.querySelector("#status")?.setAttribute("data-waiting-for", waitingFor.join(" "));
}
