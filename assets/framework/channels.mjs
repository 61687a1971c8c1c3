// Asking the server: JSON over a plain route, one for each channel.
import { waitFor } from "./waiting.mjs";

export const PAGE_ID = crypto.getRandomValues(new Uint32Array(4)).join("-");

const NO_ANSWER = "The server did not answer: check that it is still running, then try again.";
let root, folder, ready;

/** Results are held back until the promise says that the page can paint them. */
export function connect(address, channels, promise) {
  [root, folder, ready] = [address, channels, promise];
}

export const addressOf = (path) => root + path;

export async function ask(name, request, options = {}) {
  const sending = { method: "POST", headers: { "Content-Type": "application/json" }, ...options };
  const done = waitFor(name);
  try {
    const body = JSON.stringify(request);
    const response = await fetch(addressOf(folder + name), { ...sending, body });
    if (name === "results") await ready;
    return await response.json();
  } catch {
    return { failure: NO_ANSWER, retry: true };
  } finally {
    done();
  }
}
