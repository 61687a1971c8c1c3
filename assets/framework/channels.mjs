// Asking the server: one request in flight on each channel.
import { latestWins } from "./latest.mjs";
import { waitFor } from "./waiting.mjs";

const NO_ANSWER = "The server did not answer: check that it is still running, then try again.";
let root, folder, ready;

/** Results are held back until the promise says that the page can paint them. */
export function connect(address, channels, promise) {
  [root, folder, ready] = [address, channels, promise];
}

export const addressOf = (path) => root + path;

/** `describe` gives what every request carries. `handle` gets each answer, with its request. */
export function openChannel(name, describe, handle) {
  async function send(payload) {
    const request = { ...describe(), payload };
    return [await ask(name, request), request];
  }
  return latestWins(send, handle);
}

export async function ask(name, request, options = {}) {
  const sending = { method: "POST", headers: { "Content-Type": "application/json" }, ...options };
  const done = waitFor(name);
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
    done();
  }
}
