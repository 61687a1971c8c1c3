// The types that the browser's modules share. Only `tsc` reads this: it is not served or shipped.

// The setup, as in `workspace/setup.py`. Parts that only the server reads are plain JSON here.

type Json = string | number | boolean | null | Json[] | JsonObject;
type JsonObject = { [key: string]: Json | undefined };

type Scenario = {
  name: string;
  spec?: JsonObject;
  auto?: JsonObject;
  levers?: JsonObject[];
  horizon?: Horizon;
  rest?: JsonObject;
};
type Horizon = number | string | null;
type Setup = {
  source: { id: string; name: string };
  name?: string;
  title?: string;
  series?: string;
  reading?: JsonObject;
  stored?: JsonObject;
  rereads?: number;
  spec?: JsonObject;
  horizon?: Horizon;
  levers?: JsonObject[];
  scenarios?: Scenario[];
  auto?: JsonObject;
  turns?: JsonObject;
  shelved?: JsonObject[];
  totals?: JsonObject;
  versions?: { id: string; name: string }[];
  backtest?: JsonObject;
};

/** As in `components/edits.py`. Unless it is explicit, null removes what is at the path. */
type Edit = { path: Path; value: Json; append?: boolean; explicit?: boolean };
type Path = (string | number | { name: string })[];

interface State {
  project: Project | null;
  setup: Setup | null;
  lastGood: Setup | null;
  tuned: Setup | null;
  past: Setup[];
  future: Setup[];
}
type ChangeListener = (previous: Setup | null, isEdit: boolean, isAmendment: boolean) => void;

// Channels, as in `components/channels.py`.

interface Look {
  tab: string;
  /** Two dates, "all", "recent", or null to let the server choose. */
  zoom: AxisRange | string | null;
  explained?: string | null;
  explained_by?: string | null;
  period?: string | null;
  running?: boolean;
  last_year?: boolean;
  ghost?: boolean;
  rewind?: string | null;
  is_dragging?: boolean;
  models?: [string, string] | null;
  every_row?: boolean;
  search?: string;
  page?: number;
}

type Payload = { reading?: JsonObject; [name: string]: unknown };

/** Python's `Request`. The browser has a class of that name already. */
interface ChannelRequest {
  page: string;
  project: string;
  setup: Setup | null;
  last_good: Setup | null;
  before: Moved | null;
  is_news_old: boolean;
  tuned: Setup | null;
  look: Look & { theme: string; width: number; locale: object };
  payload: Payload;
}

interface Answer {
  figure?: Figure;
  regions?: Regions;
  screen?: "blocked" | "fitting" | "stale" | "ready";
  again?: boolean;
  fresh?: boolean;
  sampled?: boolean;
  adding?: boolean;
  choosing?: boolean;
  edits?: Edit[];
  amendments?: Edit[];
  notice?: string;
  failure?: string;
  choices?: (Payload & { label: string; asks?: string; convert?: string })[];
  download?: { name: string; base64: string };
  project?: StoredProject;
  pointing?: string;
  source?: Setup["source"];
  window?: SheetWindow;
  preview?: Preview;
  revision?: number;
  stored?: JsonObject;
  conflict?: string;
  lacks_data?: boolean;
  projects?: string[];
  tab?: string;
  slide?: Slide;
  link?: string;
  series?: string | null;
  /** The browser's own: the server did not answer at all. */
  retry?: boolean;
}

/** What a channel always answers with, unless it fails. */
interface Promised {
  controls: { pages: Record<string, boolean> };
  projects: { projects: string[] };
  load: { project: StoredProject };
  open: { project: StoredProject };
  keep: { project: StoredProject };
  window: { window: SheetWindow };
}
type AnswerOn<Name> = Answer & (Name extends keyof Promised ? Promised[Name] : unknown);
type AnswerHandler<Name> = (answer: AnswerOn<Name>, request: ChannelRequest) => void;

// Projects and saving.

/** As in `workspace/projects.py`. */
interface StoredProject {
  id: string;
  revision: number;
  setup: Setup;
  last_good?: Setup;
  writer: [page: string, change: number];
}

/** A project in this page, and how far the saving of it has come. */
interface Project {
  id: string;
  revision: number;
  unsaved?: Work | null;
  hasDraft?: boolean;
  inConflict?: boolean;
  /** Why the last save failed. */
  answer?: Answer | null;
  saving?: Promise<void>;
  cancelSave?: () => void;
  retry?: number;
}

type Work = { setup: Setup; lastGood: Setup | null; change: number };
type Draft = Work & { revision: number; page: string; at: number; key: string; id: string };

/** Each of the `ways` is a button, by its label. */
type Notice = { title: string; text: string; ways: Record<string, () => void> };

/** What saving needs of the page. */
interface SavingActions {
  open(project: StoredProject): void;
  /** Asks the user for the project's file. */
  chooseData(): void;
  showNotices(notices: Notice[]): void;
  toast(text: string | undefined, options?: ToastOptions): void;
}

// Pointing at a file's cells, as in `components/screens/pointing.py`.

/** Lines count from 1, and columns from 0. */
type Spot = { line: number; column: number };
type CellArea = Record<"left" | "top" | "right" | "bottom", number>;
type Direction = "down" | "along";
type PointingStep = "date" | "value" | "header";
type Picks = { date?: Spot; value?: Spot; header_line?: number; direction?: Direction };
type WindowSpan = { start: number; size: number; count: number; text: string };

/** A file that is not the project's, and what to do with the options that read it. */
type OtherFile = { source: Setup["source"]; use(reading: JsonObject): void };

interface SheetWindow {
  sheet: string | null;
  sheets: string[];
  rows: WindowSpan;
  columns: WindowSpan;
  lines: number[];
  firstColumn: number;
  letters: string[];
  cells: string[][];
  areDates: boolean[][];
}

interface Preview {
  direction: Direction;
  marks: Record<string, CellArea>;
  series?: { name: string; outline: string; facts: string[]; notes: string[] };
  reading: JsonObject;
  problem?: string;
  needsDates?: boolean;
  answers?: { label: string; reading: JsonObject }[];
}

// Controls, as in `components/binding.py` and `components/form.py`.

type Shown = string | number | boolean | string[] | null;
type Control = { bind: Bind; value: Json | undefined; previewed?: string };
type Codec = (shown: Shown, bind: Bind, setup: Setup | null) => Json;

interface Bind {
  path: Path;
  codec?: "log" | "number" | "day" | "numbers" | "list" | "duration" | "dates" | "pair" | null;
  command?: string;
  /** The edits that some values stand for. */
  choices?: Record<string, Edit[]>;
  then?: Edit[];
  /** Whether an empty box means "no value", and not "as Auto has it". */
  explicit?: boolean;
  /** A slider's text box. */
  box?: DashId;
  step?: number;
  percent?: boolean;
}

/** A command is given the `data-` attributes of its button. */
type Commands = Record<string, (data: Record<string, string>) => void>;

type ToastOptions = { failed?: boolean; actions?: { label: string; run(): void }[] };

interface Question {
  title: string;
  text?: string;
  value?: string;
  readOnly?: boolean;
  actions: string[];
  dismiss?: string;
}

// The forecast chart's handles, as in `components/gestures.py`.

type Handle = { label: string; remove?: Edit[] } & (
  | { path: Path; date: string; value?: undefined; between: [string, string]; withTime: boolean }
  | { path: Path; date?: string; value: number }
  | { path?: undefined; date: string; value?: undefined; advice: string }
);
/** As in `components/screens/rewind.py`. */
type RewindLine = { date: string; first: string; today: string; nearby: string[] };
type Movable = Extract<Handle, { path: Path }>;
type DateHandle = Extract<Handle, { withTime: boolean }>;
/** As in `components/screens/touching.py`. Without a lever, it is the whole forecast. */
type Grip = { index: number | null; value: number; lever?: JsonObject };
type Line = { name: string; x: string[]; y: number[] };
type Scales = ReturnType<typeof import("./assets/framework/plotly.mjs").scalesOf>;

// The presenting view, as in `components/slide.py`.

interface Slide {
  title: string;
  subtitle: string;
  scenarios: string[];
  chosen: number;
  figures: { title: string; value: string; detail: string }[];
  chart: Figure;
  printed: Figure | null;
  legend: Record<string, string>;
  summary: string[];
  levers: SlideLever[];
  questions?: RoomQuestion[];
  /** Its dates are in milliseconds. */
  rewind?: { low: number; high: number; size: number; text: string };
  state: Moved | null;
}

/** One that cannot be moved has no range. */
type SlideLever = { index: number; label: string; detail: string; text: string } & Partial<
  Record<"low" | "high" | "step" | "size", number>
>;
type Moved = Pick<Setup, "spec" | "auto" | "levers">;
interface SlideChoice {
  scenario?: number;
  moves: Record<number, number>;
  rewind?: string | null;
  is_dragging?: boolean;
  series?: string;
  period?: string | null;
  explain?: string | null;
  what_if?: string;
  by_percent?: number | string | null;
  target?: number | string | null;
}

/** As in `components/exports/room.py`. One without options takes a number. */
interface RoomQuestion {
  name: "series" | "period" | "explain" | "what_if" | "by_percent" | "target";
  label: string;
  options?: [value: string, text: string][];
  value?: string;
}

interface RoomControl {
  element: HTMLElement;
  show(slide: Slide, choice: SlideChoice): void;
}

interface SlideOptions {
  load(choice: SlideChoice): Promise<Answer>;
  isFixed?: boolean;
  room?(choose: (changes: Partial<SlideChoice>) => void): RoomControl;
  /** The date that it is rewound to at first. */
  rewind?: string | null;
  retitle?(title: string): void;
  keep?(moved: Moved): void;
  leave?(): void;
}

/** As in `components/exports/report.py`. */
type ReportData = { slides: Slide[]; first: number; charts: Record<string, { figure: Figure }> };

/** As in `components/page.py`. */
type PageConfig = {
  opened: string | null;
  unsaved: Setup | null;
  root: string;
  plotly: string;
  mostScenarios: number;
};

// The little of Dash that is used.

type DashId = string | Record<string, string>;
type DashNode = DashComponent | DashNode[] | string | number | null | undefined;
type DashComponent = { type: string; props: DashProps };
type Regions = Record<string, DashNode>;
type DashUpdate = [id: DashId, props: Record<string, unknown>];

interface DashProps {
  id?: DashId;
  children?: DashNode;
  value?: Json;
  checked?: boolean;
  "data-bind"?: string;
  "data-figure"?: Figure;
  [name: string]: unknown;
}

interface DashClientside {
  set_props(...update: DashUpdate): void;
  callback_context: {
    triggered: { prop_id: string; value?: Shown }[];
    inputs_list: { id: Record<string, string> }[][];
  };
  forecastle: Record<string, (...values: never[]) => void>;
}

// The little of AG Grid that is used.

type GridRow = { data: { key: string; [field: string]: string | boolean }; rowPinned?: string };

interface GridColumn {
  getColId(): string;
  getColDef(): { headerName: string };
  isCellEditable(row: GridRow): boolean;
}

interface GridApi {
  getAllDisplayedColumns(): GridColumn[];
  getDisplayedRowCount(): number;
  getDisplayedRowAtIndex(index: number): GridRow;
  getPinnedBottomRowCount(): number;
  getPinnedBottomRow(index: number): GridRow;
  ensureIndexVisible(index: number, position: string): void;
  refreshCells(options: object): void;
}

interface GridEvent extends GridRow {
  type: string;
  api: GridApi;
  rowIndex: number;
  node?: GridRow;
  column: GridColumn;
  newValue?: string | boolean | null;
  oldValue?: string | boolean;
}

// The little of Plotly that is used.

type AxisRange = (string | number)[];
type Figure = { data: object[]; layout: Layout };

interface Layout {
  width?: number;
  height?: number;
  showlegend?: boolean;
  margin?: object;
  shapes?: object[];
  xaxis?: { range?: AxisRange };
  yaxis?: { range?: AxisRange };
  meta?: {
    handles?: Handle[];
    rewind?: RewindLine | null;
    future?: { index: number | null; points: (Grip & { date: string })[] };
  };
  [name: string]: unknown;
}

/** An element that Plotly has painted. Its private fields are typed in `plotly.mjs` alone. */
interface Plot extends HTMLElement {
  data: object[];
  layout: Layout & { width: number; height: number; xaxis: { range: AxisRange } };
  on(event: "plotly_afterplot", listener: () => void): void;
  on(event: "plotly_relayout", listener: (change: JsonObject) => void): void;
}

interface Window {
  dash_clientside: DashClientside;
  dashAgGridFunctions: Record<string, (event: GridEvent) => unknown>;
  Plotly: {
    newPlot(id: string, data: object[], layout: Layout, config: object): void;
    react(plot: HTMLElement, data: object[], layout: Layout, config: object): void;
    purge(plot: HTMLElement): void;
    toImage(figure: Figure, options: object): Promise<string>;
  };
}
