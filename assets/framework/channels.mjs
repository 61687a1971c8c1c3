// Asking the server: JSON over a plain route, one for each channel.
import { waitFor } from "./waiting.mjs";

export const PAGE_ID = crypto.getRandomValues(new Uint32Array(4)).join("-");

const NO_ANSWER = "The server did not answer: check that it is still running, then try again.";
let [root, folder, ready] = ["", "", Promise.resolve()];

/**
 * Results are held back until the promise says that the page can paint them.
 * @param {string} address
 * @param {string} channels
 * @param {Promise<void>} promise
 */
export function connect(address, channels, promise = ready) {
  [root, folder, ready] = [address, channels, promise];
}

/** @param {string} path */
export const addressOf = (path) => root + path;

/**
 * @param {string} name
 * @param {Partial<ChannelRequest> | (SlideChoice & { theme: string, locale: object })} request
 * @param {RequestInit} options
 * @returns {Promise<Answer>}
 */
export async function ask(name, request, options = {}) {
  const sending = { method: "POST", headers: { "Content-Type": "application/json" }, ...options };
  const done = waitFor(name);
  try {
    const body = JSON.stringify(request);
    const response = await fetch(addressOf(folder + name), { ...sending, body });
    const answer = await response.json();
    if (answer.figure) await ready;
    return answer;
  } catch {
    return { failure: NO_ANSWER, retry: true };
  } finally {
    done();
  }
}
