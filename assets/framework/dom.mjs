// Elements made by hand. Text is only ever set as text.

export function element(tag, props = {}, ...children) {
  const made = Object.assign(document.createElement(tag), props);
  made.append(...children.filter(Boolean));
  return made;
}

export const button = (label, onclick, kind = "quiet") =>
  element("button", { className: `button ${kind}`, type: "button", onclick }, label);

export const find = (selector) => document.querySelector(selector);

export const pageConfig = () => JSON.parse(find(".page").dataset.config);

export function saveAs(name, blob) {
  const href = URL.createObjectURL(blob);
  element("a", { href, download: name }).click();
  setTimeout(() => URL.revokeObjectURL(href), 60_000);
}
