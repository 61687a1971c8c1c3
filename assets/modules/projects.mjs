// Which project is open. The address names it, so that a reload or a bookmark comes back to it.
import { channel } from "./asking.mjs";
import { addressOf } from "./channels.mjs";
import { askName, dialog } from "./dialog.mjs";
import { element, find } from "./dom.mjs";
import { draw } from "./regions.mjs";
import { forget, noteChange, save, startSaving, unsavedWork } from "./saving.mjs";
import { begin, edit, onChange, state } from "./state.mjs";
import { toast } from "./toast.mjs";

const VISITED = "forecastle visited";
const inAddress = () => new URLSearchParams(location.search).get("project");

const list = channel("projects", ({ regions }) => draw(regions));
const load = channel("load", ({ project }) => show(project), close);
export const openFile = channel("open", ({ project }) => show(project));
const update = channel("update");

const share = channel("share", async ({ link, series }) => {
  if (!link) return;
  const value = new URL(addressOf(link), location).href;
  const isLocal = /^(localhost|127\.|\[::1\])/.test(location.hostname);
  const text =
    `Whoever has this link can see the presenting view${series ? ` of “${series}”` : ""} and move its levers. ` +
    "They cannot change " +
    `the project or see another.${isLocal ? " At this address it works only on this machine." : ""}`;
  const actions = [...(navigator.clipboard ? ["Copy the link"] : []), "Revoke it"];
  const options = { title: "Share a link", text, value, readOnly: true, dismiss: "Close" };
  const { action } = (await dialog({ ...options, actions })) ?? {};
  if (action === "Revoke it") share({ action: "revoke" });
  else if (action) navigator.clipboard.writeText(value).then(() => toast("The link is copied."));
});

function show(stored) {
  save();
  const noted = unsavedWork(stored);
  const project = { id: stored.id, revision: (noted ?? stored).revision };
  goTo(`?project=${stored.id}`, stored.id);
  begin(project, (noted ?? stored).setup, stored.last_good ?? stored.setup);
  if (noted) noteChange();
}

async function close() {
  const saved = save();
  goTo("", null);
  begin(null, null, null);
  await saved;
  list();
}

function goTo(query, id) {
  find("#unsaved").replaceChildren();
  if (inAddress() !== id) history.pushState(null, "", location.pathname + query);
}

const follow = () => (inAddress() ? load({ id: inAddress() }) : close());

/** `opened` is the project that the server was started with. A tab goes to it only once. */
export function startProjects(opened) {
  startSaving(show);
  onChange((previous, isEdit) => isEdit && noteChange());
  addEventListener("popstate", follow);
  if (opened && !inAddress() && !sessionStorage.getItem(VISITED))
    history.replaceState(null, "", `?project=${opened}`);
  sessionStorage.setItem(VISITED, "yes");
  document.body.append(newerData);
  follow();
}

const newerData = element("input", { type: "file", id: "update-file", hidden: true });
newerData.onchange = () => {
  const [[file], reader] = [newerData.files, new FileReader()];
  reader.onload = () => update({ contents: reader.result, name: file.name });
  if (file) reader.readAsDataURL(file);
  newerData.value = "";
};

export const PROJECT_COMMANDS = {
  close,
  openProject: ({ id }) => load({ id }),
  update: () => newerData.click(),
  share: () => save().then(() => share()),
  async rename() {
    const value = await askName("Name the project", state.setup.name ?? state.setup.source.name);
    if (value) edit([{ path: ["name"], value }]);
  },
  async renameProject({ id, name: old }) {
    const name = await askName("Name the project", old);
    if (name) list({ action: "rename", id, name });
  },
  async deleteProject({ id, name }) {
    const text =
      "Its scenarios and the server's copy of its data go with it. This cannot be undone.";
    if (!(await dialog({ title: `Delete “${name}”?`, text, actions: ["Delete"] }))) return;
    forget(id);
    list({ action: "delete", id });
  },
};
