// Elements made by hand. Text is only ever set as text.

/**
 * @template {keyof HTMLElementTagNameMap} Tag
 * @param {Tag} tag
 * @param {Partial<HTMLElementTagNameMap[Tag]>} props
 * @param {(Node | string | false | 0 | undefined)[]} children
 * @returns {HTMLElementTagNameMap[Tag]}
 */
export function element(tag, props = {}, ...children) {
  const made = Object.assign(document.createElement(tag), props);
  made.append(.../** @type {(Node | string)[]} */ (children.filter(Boolean)));
  return made;
}

/** @type {(label: string, onclick: () => void, kind?: string) => HTMLButtonElement} */
export const button = (label, onclick, kind = "quiet") =>
  element("button", { className: `button ${kind}`, type: "button", onclick }, label);

/**
 * For an element that is always on the page.
 * @template {HTMLElement} [Found=HTMLElement]
 * @param {string} selector
 * @returns {Found}
 */
export const find = (selector) => /** @type {Found} */ (document.querySelector(selector));

/** @param {Event} event */
export const targetOf = (event) => /** @type {HTMLElement} */ (event.target);

/** @returns {PageConfig} */
export const pageConfig = () => JSON.parse(find(".page").dataset.config ?? "");

/** @type {(name: string, blob: Blob) => void} */
export function saveAs(name, blob) {
  const href = URL.createObjectURL(blob);
  element("a", { href, download: name }).click();
  setTimeout(() => URL.revokeObjectURL(href), 60_000);
}
