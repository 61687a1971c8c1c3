// One run at a time, and the latest call wins. So answers never arrive out of order.

/** Gives the function to call. `work` resolves to the arguments for `handle`. */
export function latestWins(work, handle, merge = (earlier, later) => later) {
  let [waiting, isBusy] = [null, false];

  async function dispatch() {
    if (isBusy || !waiting) return;
    const running = work(waiting);
    [waiting, isBusy] = [null, true];
    const result = await running;
    isBusy = false;
    dispatch(); // the server can work on the next one while this one is painted
    handle(...result);
  }

  return (payload = {}) => {
    waiting = waiting ? merge(waiting, payload) : payload;
    dispatch();
  };
}
