// One request in flight on each channel, and the latest wins. So answers never arrive out of order.

const NO_ANSWER = "The server did not answer: check that it is still running, then try again.";
const active = new Set();
let address;
let ready;

/** Answers are held back until the promise says that the page can paint them. */
export function connect(to, promise) {
  [address, ready] = [to, promise];
}

/** `describe` gives what every request carries. `handle` gets each answer, with its request. */
export function openChannel(name, describe, handle) {
  let waiting = null;

  async function dispatch() {
    if (active.has(name) || !waiting) return;
    const request = { ...describe(), payload: waiting };
    waiting = null;
    markActive(name, true);
    const [answer] = await Promise.all([ask(name, request), ready]);
    markActive(name, false);
    dispatch(); // the server can work on the next one while this one is painted
    handle(answer, request);
  }

  return (payload = {}) => {
    waiting = { ...waiting, ...payload }; // a later refresh must not swallow a Cancel
    dispatch();
  };
}

async function ask(name, request) {
  try {
    const headers = { "Content-Type": "application/json" };
    const response = await fetch(address + name, {
      method: "POST",
      headers,
      body: JSON.stringify(request),
    });
    return await response.json();
  } catch {
    return { failure: NO_ANSWER, retry: true };
  }
}

function markActive(name, isActive) {
  isActive ? active.add(name) : active.delete(name);
  document.querySelector("#status").dataset.waitingFor = [...active].join(" ");
}
