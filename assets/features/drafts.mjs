// Work that the server has yet to confirm, kept in this browser. Each load of the page has a draft
// of its own for each project, so that no tab can write over another's.

const PREFIX = "forecastle unsaved ";
const LINEAGE = "forecastle pages";

/**
 * The drafts in `shared`, which all tabs see. `own` is this tab's store, which outlives a reload.
 * @param {Storage} shared
 * @param {Storage} own
 * @param {string} page
 */
export function openDrafts(shared, own, page) {
  /** @type {string[]} */
  const lineage = [...JSON.parse(own.getItem(LINEAGE) ?? "[]").slice(-50), page];
  attempt(() => own.setItem(LINEAGE, JSON.stringify(lineage)));

  /** @type {(key: string) => Work & { revision: number, page: string }} */
  const read = (key) => JSON.parse(shared.getItem(key) ?? "null");

  /**
   * The latest first.
   * @returns {Draft[]}
   */
  function all() {
    const keys = Array.from({ length: shared.length }, (_, index) => shared.key(index) ?? "");
    return keys
      .filter((key) => key.startsWith(PREFIX))
      .map((key) => ({ at: 0, ...read(key), key, id: key.split(" ")[2] }))
      .sort((a, b) => b.at - a.at);
  }

  /** @param {string} id */
  const keyOf = (id) => `${PREFIX}${id} ${page}`;
  /** @param {Draft} draft */
  const drop = ({ key }) => shared.removeItem(key);

  return {
    all,
    drop,
    /** @param {string} id */
    dropOwn: (id) => shared.removeItem(keyOf(id)),

    /**
     * Gives whether the browser had room for it.
     * @param {string} id
     * @param {Partial<Work> & { revision: number }} draft
     */
    write: (id, draft) =>
      attempt(() => shared.setItem(keyOf(id), JSON.stringify({ ...draft, page, at: Date.now() }))),

    /**
     * For a project from the server: the drafts that it lacks, and the one to go on from.
     * @param {StoredProject} project
     */
    sort({ id, revision, writer: [writer, change] }) {
      const drafts = all().filter((draft) => draft.id === id);
      const arrived = drafts.filter((draft) => draft.page === writer && draft.change <= change);
      arrived.forEach(drop);
      const lacking = drafts
        .filter((draft) => !arrived.includes(draft))
        // The last writer's later work follows on from the server's, whatever it last heard.
        .map((draft) => (draft.page === writer ? { ...draft, revision } : draft));
      const resumed =
        lacking.find((draft) => lineage.includes(draft.page)) ??
        lacking.find((draft) => draft.revision === revision);
      return { lacking, resumed };
    },
  };
}

/** @param {() => void} write */
function attempt(write) {
  try {
    write();
    return true;
  } catch {
    return false; // the store is full
  }
}
