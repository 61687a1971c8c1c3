// A file can be dropped anywhere on the page, and cells can be pasted. Both go to the one upload.

import { toast } from "../framework/toast.mjs";

export const fileInput = () => document.querySelector("#upload input[type=file]");

function open(file) {
  const transfer = new DataTransfer();
  transfer.items.add(file);
  fileInput().files = transfer.files;
  fileInput().dispatchEvent(new Event("change", { bubbles: true }));
}

/** Dash would read the whole file first, or refuse it in silence. */
function refuseUnusable(event) {
  const file = (event.dataTransfer ?? event.target).files?.[0];
  const { maxBytes, tooLarge } = document.querySelector("#start").dataset;
  if (!file || file.size <= Number(maxBytes)) return;
  event.preventDefault();
  event.stopImmediatePropagation();
  if (event.type === "change") event.target.value = "";
  toast(tooLarge, { failed: true });
}

addEventListener("change", refuseUnusable, true);
addEventListener("drop", refuseUnusable, true);
addEventListener("dragover", (event) => event.preventDefault());
addEventListener(
  "drop",
  (event) => {
    const [file] = event.dataTransfer.files;
    if (!file || event.target.closest(".small-upload")) return;
    event.preventDefault();
    event.stopPropagation();
    open(file);
  },
  true,
);
addEventListener("paste", (event) => {
  if (event.target.closest?.("input:not([type=radio]), textarea")) return;
  const text = event.clipboardData.getData("text/plain");
  if (text.trim().includes("\n")) open(new File([text], "Pasted cells"));
  else if (event.clipboardData.files.length) open(event.clipboardData.files[0]);
});
