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

/**
 * A hidden input, whose `click` asks for a file. `send` is given it as a channel's payload.
 * @type {(id: string, send: (payload: Payload) => void) => HTMLInputElement}
 */
export function fileChooser(id, send) {
  const input = element("input", { type: "file", id, hidden: true });
  input.onchange = () => {
    const [file, reader] = [input.files?.[0], new FileReader()];
    reader.onload = () => send({ contents: reader.result, name: file?.name });
    if (file) reader.readAsDataURL(file);
    input.value = "";
  };
  return document.body.appendChild(input);
}
