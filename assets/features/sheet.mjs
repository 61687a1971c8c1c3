// A window of a file's cells, drawn as a spreadsheet is. One cell at a time takes the focus.
import { element, targetOf } from "../framework/dom.mjs";

const PAGE_ROWS = 15;
/** @type {Record<string, [down: number, across: number]>} */
const MOVES = {
  ArrowUp: [-1, 0],
  ArrowDown: [1, 0],
  ArrowLeft: [0, -1],
  ArrowRight: [0, 1],
  PageUp: [-PAGE_ROWS, 0],
  PageDown: [PAGE_ROWS, 0],
  Home: [0, -Infinity],
  End: [0, Infinity],
};
const LOOKS_LIKE_A_NUMBER = /^[^\p{L}]*\d[^\p{L}]*$/u;

/** @type {(value: number, last: number) => number} */
const clamp = (value, last) => Math.max(0, Math.min(value, last));

/** @type {(area: CellArea, spot: Spot) => boolean} */
const holds = ({ left, top, right, bottom }, { line, column }) =>
  left <= column && column <= right && top <= line && line <= bottom;

/**
 * `onPick` is given the cell that was clicked, or on which Enter or Space was pressed.
 * @param {SheetWindow} shown
 * @param {(spot: Spot, isDate: boolean) => void} onPick
 */
export function drawSheet(shown, onPick) {
  const cells = shown.cells.map((texts) => texts.map(drawCell));
  const letters = shown.letters.map((letter) => element("th", { scope: "col" }, letter));
  const lines = shown.lines.map((line) => element("th", { scope: "row" }, String(line)));
  const rows = cells.map((row, place) => element("tr", {}, lines[place], ...row));
  const table = element(
    "table",
    { role: "grid", ariaLabel: "The file's cells" },
    element("thead", {}, element("tr", {}, element("td"), ...letters)),
    element("tbody", {}, ...rows),
  );
  let current = { row: 0, column: 0 };
  cells[0]?.[0]?.setAttribute("tabindex", "0");

  /** @type {(row: number, column: number) => Spot} */
  const spotAt = (row, column) => ({ line: shown.lines[row], column: shown.firstColumn + column });

  /** @type {(row: number, column: number) => void} */
  function focus(row, column) {
    if (!cells.length) return;
    cells[current.row][current.column].removeAttribute("tabindex");
    current = { row: clamp(row, cells.length - 1), column: clamp(column, letters.length - 1) };
    const cell = cells[current.row][current.column];
    cell.tabIndex = 0;
    cell.focus();
  }

  function pick() {
    onPick(spotAt(current.row, current.column), shown.areDates[current.row][current.column]);
  }

  /** A click on a letter or a line's number counts as one in the middle of that column or row. */
  table.onclick = (event) => {
    const cell = /** @type {HTMLTableCellElement | null} */ (targetOf(event).closest("td, th"));
    if (!cell) return;
    const row = /** @type {HTMLTableRowElement} */ (cell.parentElement).rowIndex - 1;
    const column = cell.cellIndex - 1;
    if (row < 0 && column < 0) return;
    if (row < 0) focus(middleOf(shown.cells.map((texts) => texts[column])), column);
    else focus(row, column < 0 ? middleOf(shown.cells[row]) : column);
    pick();
  };

  table.onkeydown = (event) => {
    if (event.key in MOVES) {
      const [down, across] = MOVES[event.key];
      focus(current.row + down, current.column + across);
    } else if (event.key === "Enter" || event.key === " ") {
      pick();
    } else return;
    event.preventDefault();
  };

  /** @param {Record<string, CellArea>} marks */
  function mark(marks) {
    for (const [row, each] of cells.entries()) {
      for (const [column, cell] of each.entries()) {
        const spot = spotAt(row, column);
        cell.dataset.mark = Object.keys(marks).find((name) => holds(marks[name], spot)) ?? "";
        cell.ariaSelected = String(Boolean(cell.dataset.mark));
      }
    }
  }

  return { table, mark, focus: () => focus(current.row, current.column) };
}

/** @param {string} text */
function drawCell(text) {
  const className = LOOKS_LIKE_A_NUMBER.test(text) ? "figure" : "";
  return element("td", { className, title: text }, text);
}

/**
 * The place of an early cell that is filled, past any title and header.
 * @param {string[]} texts
 */
function middleOf(texts) {
  const filled = [...texts.keys()].filter((place) => texts[place]).slice(0, PAGE_ROWS);
  return filled[Math.floor(filled.length / 2)] ?? 0;
}
