// The few globals that the modules under test expect. Import this before any of them.

/** Like `localStorage`. Set `isFull` to have it refuse writes. */
export function fakeStorage() {
  const items = new Map();
  return {
    isFull: false,
    get length() {
      return items.size;
    },
    key: (index) => [...items.keys()][index] ?? null,
    getItem: (key) => items.get(key) ?? null,
    removeItem: (key) => items.delete(key),
    setItem(key, value) {
      if (this.isFull) throw new DOMException("The store is full", "QuotaExceededError");
      items.set(key, value);
    },
  };
}

let window;
let loads = 0;

/** A tab with empty stores and no listeners. */
export function newTab() {
  window = new EventTarget();
  Object.assign(globalThis, {
    addEventListener: (type, listener) => window.addEventListener(type, listener),
    document: { querySelector: () => null },
    localStorage: fakeStorage(),
    sessionStorage: fakeStorage(),
  });
}

/** Gives false if a listener prevented the default. */
export const fire = (type) => window.dispatchEvent(new Event(type, { cancelable: true }));

/** A module of `assets/` with its variables as new, as after a reload. Its imports are not new. */
export const load = (path) => import(`../../assets/${path}?load=${++loads}`);

/** Lets all promises that can go on do so. */
export const flush = () => new Promise((resolve) => setImmediate(resolve));

newTab();
