// What the page still waits for, listed on `#status`: for its styles, and for scripts that drive it.

/** @type {Set<{ name: string }>} */
const waits = new Set();

/**
 * Gives the function that ends the wait.
 * @param {string} name
 */
export function waitFor(name) {
  const wait = { name };
  waits.add(wait);
  show();
  return () => waits.delete(wait) && show();
}

/**
 * A timer that counts as a wait. Gives the function that cancels it.
 * @param {number} delay
 * @param {() => void} work
 */
export function later(delay, work) {
  const done = waitFor("timer");
  const timer = setTimeout(() => {
    done();
    work();
  }, delay);
  return () => {
    clearTimeout(timer);
    done();
  };
}

function show() {
  const names = [...waits].map(({ name }) => name);
  document.querySelector("#status")?.setAttribute("data-waiting-for", names.join(" "));
}
