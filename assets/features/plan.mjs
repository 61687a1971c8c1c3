// The planning grid. AG Grid's free edition edits single cells, so ranges, copying and pasting
// are here. What is entered goes to the server, which answers with levers or a budget.

import { channel } from "../framework/asking.mjs";
import { askName } from "../framework/dialog.mjs";
import { fileChooser, find, targetOf } from "../framework/dom.mjs";
import { edit, openSetup } from "../framework/state.mjs";
import { toast } from "../framework/toast.mjs";
import { lookAt, refresh } from "./results.mjs";

// After a refusal, the controls go back to what still holds.
const send = channel("plan", undefined, () => refresh());
const freeze = channel("freeze");
const budgetFile = fileChooser("budget-upload", send);

/** @type {GridApi} */
let grid;
/** The corners of the chosen cells. */
let [anchor, corner] = [
  { row: 0, column: 0 },
  { row: 0, column: 0 },
];
let isExtending = false;
let isPressed = false;

const columns = () => grid.getAllDisplayedColumns();

/** Those that are pinned to the foot follow the rest. */
function rows() {
  /** @type {(count: number, at: (index: number) => GridRow) => GridRow[]} */
  const list = (count, at) => Array.from({ length: count }, (_, index) => at(index));
  return [
    ...list(grid.getDisplayedRowCount(), (index) => grid.getDisplayedRowAtIndex(index)),
    ...list(grid.getPinnedBottomRowCount(), (index) => grid.getPinnedBottomRow(index)),
  ];
}

/** @param {GridEvent} cell */
const placeOf = ({ api, rowIndex, rowPinned, node, column }) => ({
  row: rowIndex + ((rowPinned ?? node?.rowPinned) ? api.getDisplayedRowCount() : 0),
  column: api.getAllDisplayedColumns().indexOf(column),
});

/** @param {"row" | "column"} side */
const ends = (side) => [
  Math.min(anchor[side], corner[side]),
  Math.max(anchor[side], corner[side]) + 1,
];
const chosen = () => ({
  lines: rows().slice(...ends("row")),
  fields: columns().slice(...ends("column")),
});
const isOneCell = () => anchor.row === corner.row && anchor.column === corner.column;

/** @param {GridEvent} cell */
function choose(cell, extend = isExtending) {
  const wasOne = isOneCell();
  corner = placeOf(cell);
  if (!extend) anchor = corner;
  if (!wasOne || !isOneCell()) grid.refreshCells({ force: true, suppressFlash: true });
}

/** @type {Record<string, (event: GridEvent) => void>} */
const HANDLERS = {
  cellFocused: (event) => event.column && choose(event),
  cellMouseOver: (event) => isPressed && choose(event, true),
  cellEditRequest({ data, column, newValue, oldValue }) {
    const text = typeof newValue === "boolean" ? "yes".repeat(+newValue) : (newValue ?? "");
    if (newValue !== oldValue)
      send({ cells: [{ row: data.key, column: column.getColId(), text }] });
  },
  cellClicked({ data, column }) {
    if (column.getColId() !== "name" || !isOneCell() || !data.final) return;
    const [period, start] = data.key.split(" ");
    lookAt({ explained: start, explained_by: period });
    find("#forecast-panel").scrollIntoView({ block: "nearest" });
  },
};

// The functions that `tabs/plan.py` names.
window.dashAgGridFunctions = {
  planEvent(event) {
    grid = event.api;
    HANDLERS[event.type](event);
  },
  planChosen(cell) {
    const place = placeOf(cell);
    /** @param {"row" | "column"} side */
    const within = (side) => place[side] >= ends(side)[0] && place[side] < ends(side)[1];
    return !isOneCell() && within("row") && within("column");
  },
};

const hasFocus = () =>
  Boolean(
    grid && document.activeElement?.matches("#plan-grid .ag-cell, #plan-grid [type=checkbox]"),
  );

addEventListener(
  "pointerdown",
  (event) => {
    isExtending = event.shiftKey;
    isPressed =
      event.pointerType === "mouse" &&
      Boolean(targetOf(event).closest?.("#plan-grid .ag-cell:not(.ag-cell-inline-editing)"));
  },
  true,
);
addEventListener("pointerup", () => (isPressed = false), true);

/** @param {KeyboardEvent} event */
function onKey(event) {
  isExtending = event.shiftKey && event.key.startsWith("Arrow");
  if (!hasFocus()) return;
  const { lines, fields } = chosen();
  if (event.key === "a" && (event.ctrlKey || event.metaKey)) {
    [anchor, corner] = [
      { row: 0, column: 0 },
      { row: rows().length - 1, column: columns().length - 1 },
    ];
    grid.refreshCells({ force: true, suppressFlash: true });
  } else if (["Delete", "Backspace"].includes(event.key)) {
    const cells = lines.flatMap((line) =>
      fields
        .filter((each) => each.isCellEditable(line))
        .map((each) => ({ row: line.data.key, column: each.getColId(), text: "" })),
    );
    if (cells.length) send({ cells });
  } else if (event.key === "Enter" && fields[0].getColId() === "name") {
    HANDLERS.cellClicked(/** @type {GridEvent} */ ({ data: lines[0].data, column: fields[0] }));
  } else return;
  event.preventDefault();
  event.stopPropagation();
}
addEventListener("keydown", onKey, true);

/**
 * As a spreadsheet reads it. A note must not run there as a formula.
 * @type {(value: unknown, field: string) => string}
 */
function asCell(value, field) {
  const text = field === "locked" ? "yes".repeat(Number(value)) : String(value ?? "");
  if (field !== "note") return text.replace(/^\+/, "").replace("−", "-");
  return text.replace(/[\t\r\n"]/g, " ").replace(/^\s*(?=[=+\-@])/, "'");
}

addEventListener("copy", (event) => {
  if (!hasFocus()) return;
  const { lines, fields } = chosen();
  const body = lines.map(({ data }) =>
    fields.map((each) => asCell(data[each.getColId()], each.getColId())),
  );
  const head =
    lines.length === rows().length ? [fields.map((each) => each.getColDef().headerName)] : [];
  event.clipboardData?.setData(
    "text/plain",
    [...head, ...body].map((cells) => cells.join("\t")).join("\n"),
  );
  event.preventDefault();
});

// Ahead of the page's own, which would open the cells as a new series.
addEventListener(
  "paste",
  (event) => {
    const text = event.clipboardData?.getData("text/plain");
    if (!text || !hasFocus()) return;
    event.preventDefault();
    event.stopImmediatePropagation();
    const { lines, fields } = chosen();
    send({ pasted: { row: lines[0].data.key, column: fields[0].getColId(), text } });
  },
  true,
);

/** @type {Commands} */
export const PLAN_COMMANDS = {
  budgetFrom: ({ value }) => send({ value }),
  async copy({ text }) {
    try {
      await navigator.clipboard.writeText(text);
      toast("Copied: paste it into a spreadsheet.");
    } catch {
      toast("This browser does not let the page copy: export it instead.", { failed: true });
    }
  },
  chooseBudget: () => budgetFile.click(),
  async freeze() {
    const month = new Date().toLocaleDateString("en", { month: "long", year: "numeric" });
    const name = await askName("Name this version", `${month} plan`, "Freeze");
    if (name) freeze({ name });
  },
  async renameVersion({ path, value: old }) {
    const value = await askName("Name this version", old);
    if (value !== old && openSetup().versions?.some(({ name }) => name === value))
      return toast(`Another version is called “${value}”: choose another name.`, { failed: true });
    if (value) edit([{ path: JSON.parse(path), value }]);
  },
};
