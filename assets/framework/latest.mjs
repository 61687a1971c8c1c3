// One run at a time, so answers never arrive out of order. Refreshes that wait collapse into one.
// A call that carries something, such as a click or a file, always has its turn.

export const RETRY_MS = 2000;
/** @param {Payload} payload */
const isRefresh = (payload) => !Object.keys(payload).length;

/**
 * Gives the function to call. `work` resolves to the arguments for `handle`.
 * @template {unknown[]} Result
 * @param {(payload: Payload) => Promise<[...Result]>} work
 * @param {(...result: Result) => void} handle
 * @returns {(payload?: Payload) => void}
 */
export function latestWins(work, handle) {
  /** @type {Payload[]} */
  let waiting = [];
  let isBusy = false;

  async function dispatch() {
    const payload = !isBusy && waiting.shift();
    if (!payload) return;
    isBusy = true;
    const result = await work(payload);
    isBusy = false;
    // The server can work on a refresh while this is painted. Anything else builds on this answer.
    if (waiting.every(isRefresh)) dispatch();
    try {
      handle(...result);
    } finally {
      dispatch();
    }
  }

  return (payload = {}) => {
    waiting = waiting.filter((each) => !isRefresh(each));
    if (!isRefresh(payload) || !waiting.length) waiting.push(payload);
    dispatch();
  };
}
