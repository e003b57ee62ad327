// The browser's storage holds all of a student's work, as records that the tabs of a site share.
// Each record has a version of its own, and a value that a tab has not seen is never overwritten without a copy.
/* global SITE_ADDRESS */
/* exported STORE_FORMAT, Store, drawingOf, numberedName, randomName, storedText */

const STORE_FORMAT = 2;
const MOST_WRITERS = 50;

/**
 * A version says which tab wrote the record last, and how many writes of each recent tab it takes into account.
 * A deleted record has the value null.
 * @typedef {{by: string, seen: Record<string, number>, value: any}} Versioned
 */

function randomName() {
  return Array.from(crypto.getRandomValues(new Uint32Array(2)), (number) => number.toString(36)).join("");
}

/** Gives the first free name among stem.py, stem_2.py and so on. */
function numberedName(stem, isFree) {
  for (let number = 1; ; number++) {
    const name = `${stem}${number > 1 ? `_${number}` : ""}.py`;
    if (isFree(name)) return name;
  }
}

/** Gives all of a workspace that was made by hand. The round in sight is no part of that. */
function drawingOf(work) {
  return JSON.stringify([work.histories.map((history) => [history?.setup, history?.actions]), work.positions]);
}

/**
 * For each kind of record: whether a value is whole, the part of it that must not be lost, and its copy.
 * A kind that has no such part needs no copies.
 */
const RECORD_KINDS = {
  file: {
    isWhole: (file) => typeof file.draft === "string",
    substance: (file) => file.draft,
    copy: (name, file, isFree) => [numberedName(`${name.slice(0, -3).slice(0, 80)}_copy`, isFree), { ...file, starter: null }],
  },
  item: {
    isWhole: (item) => Array.isArray(item.work?.histories),
    substance: (item) => drawingOf(item.work),
    copy: (name, item) => [`own/${randomName()}`, { ...item, title: `${item.title} (copy)`, began: "" }],
  },
  pass: { isWhole: (pass) => typeof pass.edition === "string", substance: () => "" },
  carried: { isWhole: () => true, substance: () => "" },
};

/** A browser may refuse to give its storage. */
function storedText(storageName, key) {
  try {
    return globalThis[storageName].getItem(key);
  } catch {
    return null;
  }
}

/** @param {Versioned} later @param {Versioned} earlier */
function takesIntoAccount(later, earlier) {
  return (later.seen[earlier.by] ?? 0) >= earlier.seen[earlier.by];
}

class Store {
  tab = randomName();
  writes = 0;
  /** Each site has keys of its own. */
  site = `sccagents ${new URL(SITE_ADDRESS).pathname} `;
  prefix = `${this.site}${STORE_FORMAT} `;
  /** @type {Map<string, Versioned>} What this tab has written, until another tab has built on it. */
  written = new Map();
  /** @type {Set<string>} The keys of those records that the browser has refused. */
  refused = new Set();
  /** These hear of each write, of changes by other tabs, and of each copy that two tabs' edits have made. */
  listeners = { written: () => {}, changed: () => {}, copied: (kind, name) => void [kind, name] };

  constructor() {
    this.isUsable = this.setText("localStorage", "trial", "1");
    addEventListener("storage", ({ key }) => (key === null || key.startsWith(this.prefix)) && this.catchUp());
    // A tab that the browser has put to sleep hears of nothing.
    for (const type of ["focus", "pageshow", "visibilitychange"]) addEventListener(type, () => this.catchUp());
  }

  /** Whether all the work would survive a reload. */
  get isStored() {
    return this.isUsable && !this.refused.size;
  }

  setText(storageName, key, text) {
    try {
      globalThis[storageName].setItem(this.prefix + key, text);
      return true;
    } catch {
      return false;
    }
  }

  /** Gives the rest of each key of the browser's that has this beginning. */
  keysAfter(beginning) {
    try {
      const keys = Object.keys(localStorage).filter((key) => key.startsWith(beginning));
      return keys.map((key) => key.slice(beginning.length));
    } catch {
      return [];
    }
  }

  /** @returns {Versioned | null} */
  inBrowser(key) {
    try {
      const record = JSON.parse(storedText("localStorage", this.prefix + key) ?? "");
      return record.seen[record.by] && (record.value === null || this.isWhole(key.split(" ")[0], record.value)) ? record : null;
    } catch {
      return null;
    }
  }

  isWhole(kind, value) {
    return Boolean(value) && RECORD_KINDS[kind].isWhole(value);
  }

  latest(key) {
    const stored = this.inBrowser(key);
    const own = this.written.get(key);
    return own && (!stored || takesIntoAccount(own, stored)) ? own : stored;
  }

  get(kind, name) {
    return this.latest(`${kind} ${name}`)?.value ?? null;
  }

  /** Gives the name and the value of each record of one kind, in the order of the names. */
  all(kind) {
    const own = [...this.written.keys()].filter((key) => key.startsWith(`${kind} `)).map((key) => key.slice(kind.length + 1));
    const names = [...new Set([...this.keysAfter(`${this.prefix}${kind} `), ...own])].sort();
    return names.map((name) => [name, this.get(kind, name)]).filter(([, value]) => value);
  }

  areAlike(kind, one, other) {
    return one && other ? RECORD_KINDS[kind].substance(one) === RECORD_KINDS[kind].substance(other) : !one && !other;
  }

  /**
   * Stores a value that was made from `base`, or with null deletes the record.
   * If another tab has edited the record since, its value is kept as a copy, or stays if this tab edited nothing.
   */
  put(kind, name, value, base) {
    const key = `${kind} ${name}`;
    this.settle(key);
    const present = this.latest(key);
    const presentValue = present?.value ?? null;
    if (!this.areAlike(kind, presentValue, base)) {
      if (this.areAlike(kind, value, base)) return;
      this.keepBoth(kind, name, presentValue, value);
    }
    const others = Object.entries(present?.seen ?? {}).filter(([tab]) => tab !== this.tab);
    const seen = Object.fromEntries([...others.slice(-MOST_WRITERS), [this.tab, ++this.writes]]);
    this.written.set(key, { by: this.tab, seen, value });
    this.refused.add(key);
    this.flush();
  }

  keepBoth(kind, name, displaced, staying) {
    if (!displaced || !RECORD_KINDS[kind].copy || this.areAlike(kind, displaced, staying)) return;
    this.listeners.copied(kind, this.keepCopy(kind, name, displaced));
  }

  /** Stores a value under a new name, unless another record holds the same. Gives the name that holds it. */
  keepCopy(kind, name, value) {
    const alike = this.all(kind).find(([other, held]) => other !== name && this.areAlike(kind, held, value));
    if (alike) return alike[0];
    const [newName, copy] = RECORD_KINDS[kind].copy(name, value, (wanted) => !this.get(kind, wanted));
    this.put(kind, newName, copy, null);
    return newName;
  }

  /** Two tabs can write at the same moment. The one whose write was lost finds that out here, and keeps a copy. */
  settle(key) {
    const own = this.written.get(key);
    if (!own) return;
    const stored = this.inBrowser(key);
    if (!stored) this.refused.add(key);
    if (!stored || takesIntoAccount(own, stored)) return;
    this.written.delete(key);
    this.refused.delete(key);
    const [kind] = key.split(" ");
    if (!takesIntoAccount(stored, own)) this.keepBoth(kind, key.slice(kind.length + 1), own.value, stored.value);
  }

  /** Offers the browser all that it has not taken yet. */
  flush() {
    for (const key of [...this.refused]) {
      this.settle(key);
      if (!this.refused.has(key) || !this.setText("localStorage", key, JSON.stringify(this.written.get(key)))) continue;
      this.refused.delete(key);
      this.isUsable = true;
    }
    this.listeners.written();
  }

  catchUp() {
    for (const key of [...this.written.keys()]) this.settle(key);
    this.flush();
    this.listeners.changed();
  }
}
