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
 * @param {(first: Answer) => void} [preview] for an answer in two lines: it is given the first
 * @returns {Promise<Answer>}
 */
export async function ask(name, request, options = {}, preview = undefined) {
  const sending = { method: "POST", headers: { "Content-Type": "application/json" }, ...options };
  const done = waitFor(name);
  try {
    const body = JSON.stringify(request);
    const response = await fetch(addressOf(folder + name), { ...sending, body });
    if (!preview) return await response.json();
    await ready;
    return await inTwoLines(response, preview);
  } catch {
    return { failure: NO_ANSWER, retry: true };
  } finally {
    done();
  }
}

/** @type {(response: Response, preview: (first: Answer) => void) => Promise<Answer>} */
async function inTwoLines({ body }, preview) {
  const reader = /** @type {ReadableStream} */ (body)
    .pipeThrough(new TextDecoderStream())
    .getReader();
  let [text, first] = ["", {}];
  for (let part = await reader.read(); !part.done; part = await reader.read()) {
    text += part.value;
    const end = text.indexOf(",\n");
    if (end < 0) continue;
    [first, text] = [JSON.parse(`${text.slice(0, end)}}`), `{${text.slice(end + 2)}`];
    preview(first);
  }
  return { ...first, ...JSON.parse(text) };
}
