// The owner's controls in the presenting view: the rewind, and questions from the room.
import { button, element } from "../framework/dom.mjs";
import { parseNumber } from "../framework/parsers.mjs";

/** @typedef {(changes: Partial<SlideChoice>) => void} Choose */

/** @type {NonNullable<SlideOptions["room"]>} */
export function roomControls(choose) {
  const parts = [rewindControl(choose), questionControls(choose)];
  return {
    element: element("div", { className: "slide-room" }, ...parts.map((each) => each.element)),
    show(slide, choice) {
      for (const each of parts) each.show(slide, choice);
    },
  };
}

/** @type {(choose: Choose) => RoomControl} */
function rewindControl(choose) {
  const slider = element("input", { type: "range", ariaLabel: "Rewind", step: "any" });
  const when = element("output");
  const back = button("Back to today", () => choose({ rewind: null, is_dragging: false }));
  const parts = [element("strong", {}, "Rewind"), slider, when, back];
  const whole = element("div", { className: "slide-rewind", hidden: true }, ...parts);
  /** @param {boolean} is_dragging */
  function moved(is_dragging) {
    const isToday = slider.valueAsNumber >= Number(slider.max);
    const date = new Date(Math.round(slider.valueAsNumber)).toISOString().slice(0, -1);
    choose({ rewind: isToday ? null : date, is_dragging });
  }
  slider.oninput = () => moved(true);
  slider.onchange = () => moved(false);
  return {
    element: whole,
    show({ rewind: range }, { rewind, is_dragging }) {
      whole.hidden = !range;
      if (!range) return;
      Object.assign(slider, { min: range.low, max: range.high, ariaValueText: range.text });
      if (!is_dragging) slider.valueAsNumber = range.size;
      when.value = range.text;
      back.disabled = !rewind;
    },
  };
}

/** What was asked of one series says nothing of the next. */
const UNASKED = { explain: null, what_if: "", by_percent: null, target: null };

/** @type {(choose: Choose) => RoomControl} */
function questionControls(choose) {
  const whole = element("div", { className: "slide-questions", role: "group" });
  whole.ariaLabel = "Questions";
  let drawn = "";

  /** @param {RoomQuestion} question */
  function menu({ name, options = [], value }) {
    const choices = options.map(([key, text]) => element("option", { value: key }, text));
    const select = element("select", {}, ...choices);
    select.value = value ?? "";
    select.onchange = () => {
      const picked = name === "period" ? select.value || null : select.value;
      const afresh = name === "series" ? { ...UNASKED, scenario: undefined, moves: {} } : {};
      choose({ ...afresh, [name]: picked });
    };
    return select;
  }

  /** @type {(question: RoomQuestion, choice: SlideChoice) => HTMLElement} */
  function box({ name }, choice) {
    const input = element("input", { inputMode: "decimal", value: String(choice[name] ?? "") });
    input.onchange = () => {
      const text = input.value.replace("%", "").trim();
      const number = parseNumber(text);
      // Text that is no number goes to the server, which says so.
      choose({ [name]: Number.isNaN(number) ? text || null : number });
    };
    return input;
  }

  return {
    element: whole,
    show({ questions = [] }, choice) {
      whole.hidden = Boolean(choice.rewind);
      // They are drawn anew only when their options change, so that the focus stays.
      const key = JSON.stringify([choice.series, questions.map(({ options }) => options)]);
      if (key === drawn) return;
      drawn = key;
      const labels = questions.map((each) =>
        element("label", {}, each.label, each.options ? menu(each) : box(each, choice)),
      );
      whole.replaceChildren(...labels);
    },
  };
}
