// What every request carries, and what any answer may bring.
import { ask, PAGE_ID } from "./channels.mjs";
import { askName } from "./dialog.mjs";
import { find, saveAs } from "./dom.mjs";
import { latestWins } from "./latest.mjs";
import { locale } from "./locale.mjs";
import { edit, lastStep, state } from "./state.mjs";
import { turnTo } from "./tabs.mjs";
import { toast } from "./toast.mjs";

const LEFT_TOO_SOON =
  "You left the project before your last step was done: open it and repeat that.";

/**
 * What the user is looking at. Undo leaves it alone.
 * @type {Look}
 */
export const look = { tab: "overview", zoom: null };

export const theme = () => document.documentElement.dataset.mantineColorScheme ?? "light";
/** @param {Setup | null} setup */
export const seriesOf = (setup) =>
  JSON.stringify([setup?.source, setup?.reading, setup?.rereads, setup?.series]);

let resultsWidth = 0;
/** Reading the width for each request would force a layout in the midst of a slider's step. */
export function watchWidth() {
  const observer = new ResizeObserver(([{ target }]) => (resultsWidth = target.clientWidth));
  observer.observe(find("#results"));
}

/** @returns {Omit<ChannelRequest, "payload">} */
export function describe() {
  const width = Math.max(300, resultsWidth || innerWidth - 350);
  return {
    page: PAGE_ID,
    project: state.project?.id ?? "",
    setup: state.setup,
    last_good: state.lastGood,
    before: beforeLastChange(),
    is_news_old: isNewsOld(),
    tuned: state.tuned,
    look: { ...look, theme: theme(), width, locale },
  };
}

/**
 * The settings and levers from before the last step, if it changed them. Auto's choosing again is
 * part of the step.
 * @returns {Moved | null}
 */
function beforeLastChange() {
  /** @param {Setup | null} setup */
  const said = (setup) => JSON.stringify([setup?.spec ?? {}, setup?.levers ?? [], !setup?.auto]);
  const earlier = lastStep().from;
  if (!earlier || said(earlier) === said(state.setup)) return null;
  if (seriesOf(earlier) !== seriesOf(state.setup)) return null;
  return { spec: earlier.spec, auto: earlier.auto, levers: earlier.levers };
}

/** Whether what Auto last said about its choices belongs to a step before the last. */
function isNewsOld() {
  const { from, wasUndo } = lastStep();
  if (!from) return false;
  const isSameChoice = from.auto?.grounds === state.setup?.auto?.grounds;
  return wasUndo || isSameChoice || from.series !== state.setup?.series;
}

/** @type {(() => void)[]} */
const pageListeners = [];
/** @param {() => void} listener */
export const onNewPage = (listener) => pageListeners.push(listener);

/** @param {string} page */
export function showTab(page) {
  const before = look.tab;
  look.tab = turnTo(page);
  if (look.tab !== before) for (const listener of pageListeners) listener();
}

/**
 * A channel whose answers may hold a failure, a notice, edits or a download.
 * `onFailure` gives true if it has told the user itself.
 * @template {string} Name
 * @param {Name} name
 * @param {AnswerHandler<Name>} handle
 * @param {(answer: Answer) => unknown} onFailure
 * @param {() => Omit<ChannelRequest, "payload">} about what each request is to describe
 */
export function channel(name, handle = () => {}, onFailure = () => false, about = describe) {
  /** @type {(payload: Payload) => Promise<[Answer, ChannelRequest]>} */
  async function post(payload) {
    const request = { ...about(), payload };
    return [await ask(name, request), request];
  }
  const send = latestWins(post, (answer, request) => {
    const { payload } = request;
    /** @type {NonNullable<Answer["choices"]>} */
    const choices = answer.retry ? [{ label: "Try again" }] : (answer.choices ?? []);
    const actions = choices.map(({ label, asks, ...changes }) => {
      if (changes.reading) changes.reading = { ...payload.reading, ...changes.reading };
      async function run() {
        if (!asks) return send({ ...payload, ...changes });
        const factor = await askName(asks, "", "Convert");
        // A factor has no mark for thousands, so a comma is its decimal mark.
        const convert = `${changes.convert} ${factor?.replace(",", ".")}`;
        if (factor) send({ ...payload, ...changes, convert });
      }
      return { label, run };
    });
    if (answer.failure) {
      if (onFailure(answer) !== true) toast(answer.failure, { failed: true, actions });
      return;
    }
    const isSameProject = request.project === (state.project?.id ?? "");
    if (answer.edits) {
      if (!isSameProject) return toast(LEFT_TOO_SOON, { failed: true });
      // They would write over what the user has changed while they were on their way.
      if (request.setup !== state.setup) return send(payload);
      edit(answer.edits);
    }
    if (answer.tab && isSameProject) showTab(answer.tab);
    if (answer.download) download(answer.download);
    handle(/** @type {AnswerOn<Name>} */ (answer), request);
    if (answer.notice) toast(answer.notice, { actions }); // last, as opening a project clears it
    if (answer.again && state.setup) send();
  });
  return send;
}

/** @param {{ name: string, base64: string }} file */
function download({ name, base64 }) {
  const text = atob(base64);
  const bytes = [];
  for (let start = 0; start < text.length; start += 2 ** 20)
    bytes.push(Uint8Array.from(text.slice(start, start + 2 ** 20), (each) => each.charCodeAt(0)));
  saveAs(name, new Blob(bytes));
}
