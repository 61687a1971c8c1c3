// A message at the foot of the page. News fades; a failure or a choice stays until dealt with.
import { button, element, find } from "./dom.mjs";

let timer = 0;

/** @type {(text?: string, options?: ToastOptions) => void} */
export function toast(text = "", { failed = false, actions = [] } = {}) {
  const box = find("#toast");
  const buttons = [...actions, { label: "Close", run() {} }].map(({ label, run }) =>
    button(label, () => {
      clearToast();
      run();
    }),
  );
  box.dataset.failed = String(failed);
  box.replaceChildren(element("p", {}, text), ...buttons);
  clearTimeout(timer);
  if (!failed && !actions.length) timer = setTimeout(clearToast, 4000 + 40 * text.length);
}

export const clearToast = () => find("#toast").replaceChildren();
