// Files can be dropped anywhere on the page, and cells can be pasted. Both go to the one upload.

import { channel } from "../framework/asking.mjs";
import { find, targetOf } from "../framework/dom.mjs";
import { setProps } from "../framework/regions.mjs";
import { toast } from "../framework/toast.mjs";
import { openFile } from "./projects.mjs";

const sendImport = channel("import");
/** @returns {HTMLInputElement} */
const fileInput = () => find("#upload input[type=file]");

/** @type {Commands} */
export const UPLOAD_COMMANDS = {
  sample: ({ sample }) => openFile({ sample }),
  browse: () => fileInput().click(),
};

/** @type {(contents: string[] | null, name: string[]) => void} */
export function upload(contents, name) {
  if (!contents) return;
  openFile({ contents, name });
  clearUpload("upload");
}

/**
 * Dash's callback for all the small uploads, each of which fills one part of the setup.
 * @param {(string | null)[]} contents
 * @param {string[]} names
 */
export function importFile(contents, names) {
  const [uploads] = window.dash_clientside.callback_context.inputs_list;
  uploads.forEach(({ id }, index) => {
    if (!contents[index]) return;
    sendImport({ contents: contents[index], name: names[index], target: id.import });
    clearUpload(id);
  });
}

/**
 * Or choosing the same file again would do nothing.
 * @param {DashId} id
 */
function clearUpload(id) {
  setProps(id, { contents: null });
  for (const input of document.querySelectorAll("input"))
    if (input.type === "file") input.value = "";
}

/** @param {File[]} files */
function open(...files) {
  const transfer = new DataTransfer();
  for (const file of files) transfer.items.add(file);
  fileInput().files = transfer.files;
  fileInput().dispatchEvent(new Event("change", { bubbles: true }));
}

/**
 * Dash would read the whole file first, or refuse it in silence.
 * @param {Event} event
 */
function refuseUnusable(event) {
  const input = /** @type {HTMLInputElement} */ (event.target);
  const files = ((event instanceof DragEvent && event.dataTransfer) || input).files ?? [];
  const { maxBytes, tooLarge } = find("#start").dataset;
  if ([...files].reduce((bytes, file) => bytes + file.size, 0) <= Number(maxBytes)) return;
  event.preventDefault();
  event.stopImmediatePropagation();
  if (event.type === "change") input.value = "";
  toast(tooLarge, { failed: true });
}

/** @param {DragEvent} event */
function openDropped(event) {
  const files = event.dataTransfer?.files;
  if (!files?.length || targetOf(event).closest(".small-upload")) return;
  event.preventDefault();
  event.stopPropagation();
  open(...files);
}

addEventListener("change", refuseUnusable, true);
addEventListener("drop", refuseUnusable, true);
addEventListener("dragover", (event) => event.preventDefault());
addEventListener("drop", openDropped, true);
addEventListener("paste", (event) => {
  const pasted = event.clipboardData;
  if (!pasted || targetOf(event).closest?.("input:not([type=radio]), textarea")) return;
  const text = pasted.getData("text/plain");
  if (text.trim().includes("\n")) open(new File([text], "Pasted cells"));
  else if (pasted.files.length) open(...pasted.files);
});
