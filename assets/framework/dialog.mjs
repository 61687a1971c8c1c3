// A small question in front of the page.
import { button, element, find } from "./dom.mjs";

/**
 * Gives the chosen action and the box's text, or null if it is dismissed. Enter takes the first.
 * @param {Question} question
 * @returns {Promise<{ action: string, value?: string } | null>}
 */
export function dialog({ title, text, value, readOnly = false, actions, dismiss = "Cancel" }) {
  const field = { value, readOnly, maxLength: 300, ariaLabel: title };
  const input = value === undefined ? undefined : element("input", field);
  const buttons = actions.map((label, index) =>
    element("button", { className: `button ${index ? "quiet" : "primary"}` }, label),
  );
  const box = element("dialog", { className: "card", ariaLabel: title });
  const cancel = button(dismiss, () => box.close());
  const form = element(
    "form",
    { method: "dialog", className: "stack" },
    element("h2", {}, title),
    text && element("p", {}, text),
    input,
    element("div", { className: "row" }, ...buttons, cancel),
  );
  document.body.append(box);
  box.append(form);
  box.showModal();
  input?.select();
  return new Promise((resolve) => {
    form.onsubmit = ({ submitter }) =>
      resolve({ action: submitter?.textContent ?? actions[0], value: input?.value.trim() });
    box.onclose = () => {
      box.remove();
      // It was opened from a menu, which has closed.
      if (document.activeElement === document.body) find("button:has(#file-menu)")?.focus();
      resolve(null);
    };
  });
}

/**
 * The new name, or undefined.
 * @param {string} title
 * @param {string} value
 */
export const askName = async (title, value, action = "Rename") =>
  (await dialog({ title, value, actions: [action] }))?.value || undefined;
