// These functions carry work into the store: from the keys of version 0.3.0, and from a saved file of all the work.
/* global STORE_FORMAT, data, randomName, storedText */
/* exported OFFERS, STARTERS, carryFromFile, carryFromFormatOne, digestOf, isFileName, workAsText */

/** @type {Map<string, any>} The site's lessons and exercises, by name. */
const OFFERS = new Map(data.offers);
/** @type {Map<string, string>} The first text of each file that the site gives to students. */
const STARTERS = new Map(data.starterFiles);
const SAVED_KINDS = ["file", "item", "pass"];
const SAVED_MARK = "sccagents work";

/** Gives a short name for a text. It tells texts apart, and guards against no one. */
function digestOf(text) {
  let [one, other] = [0x811c9dc5, 0x9e3779b9];
  for (let index = 0; index < text.length; index++) {
    one = Math.imul(one ^ text.charCodeAt(index), 0x01000193);
    other = Math.imul((other ^ (other >>> 15)) + text.charCodeAt(index), 0x85ebca6b);
  }
  return [one, other].map((half) => (half >>> 0).toString(36)).join("");
}

/** Python takes no other name. */
function isFileName(name) {
  return /^[^/\\:\p{Cc}]{1,100}\.py$/u.test(name);
}

function parsedOrNull(text) {
  try {
    return JSON.parse(text);
  } catch {
    return null;
  }
}

/** Stores a value beside what is there, which stays as it is. Gives the name that holds the value. */
function putBeside(store, kind, name, value) {
  const present = store.get(kind, name);
  const isUnedited = kind === "file" ? present?.draft === present?.starter : present?.began && present.began === present.drawn;
  if (present && kind !== "pass" && store.areAlike(kind, present, value)) return name;
  if (present && kind !== "pass" && !isUnedited) return store.keepCopy(kind, name, value);
  if (kind !== "pass" || present?.edition !== (OFFERS.get(name)?.edition ?? "")) store.put(kind, name, value, present);
  return name;
}

/**
 * Version 0.3.0 stored each file, one workspace for the site, and one for each tab. Each text is carried over once.
 * The old keys stay, since a tab with the old page may still be writing to them.
 * Gives the name of the item that this tab was showing, if that has only now been carried over.
 * @param {Store} store
 */
function carryFromFormatOne(store) {
  const carryOnce = (storageName, key, carry) => {
    const text = storedText(storageName, store.site + key);
    const mark = text && digestOf(`${key} ${text}`);
    if (!mark || store.get("carried", mark)) return null;
    const name = carry(parsedOrNull(text));
    if (store.isStored) store.put("carried", mark, true, null);
    return name;
  };
  for (const name of store.keysAfter(`${store.site}file `).filter(isFileName)) {
    const starter = STARTERS.get(name);
    const withStarter = (file) => ({ ...file, starter: file.draft === starter ? starter : null });
    carryOnce("localStorage", `file ${name}`, (file) => store.isWhole("file", file) && putBeside(store, "file", name, withStarter(file)));
  }
  const [ofSite, ofTab] = ["localStorage", "sessionStorage"].map((storageName) => carryOnce(storageName, "work", (old) => carryWorkspace(store, old?.workspace)));
  return ofTab ?? ofSite;
}

/** A workspace becomes the work on the lesson or exercise whose scenario it has, or else an item of its own. */
function carryWorkspace(store, work) {
  if (!store.isWhole("item", { work })) return null;
  const setup = work.histories[work.current ?? 0]?.setup ?? {};
  const origin = [...OFFERS].find(([, offer]) => offer.scenario === setup.name)?.[0] ?? null;
  const item = { title: setup.name || "Drawing", origin, edition: "", began: "", work };
  return putBeside(store, "item", origin ?? `own/${digestOf(JSON.stringify(work))}`, item);
}

/** Gives all of the student's work as the text of one file. */
function workAsText(store) {
  const records = Object.fromEntries(SAVED_KINDS.map((kind) => [kind, Object.fromEntries(store.all(kind))]));
  return `${JSON.stringify({ holds: SAVED_MARK, format: STORE_FORMAT, ...records }, null, 1)}\n`;
}

/**
 * Adds the work of a saved file to the store, and gives {kind, name} of each part. Nothing that is there is lost.
 * The file may be a classmate's, so its code does not run until the reader says so.
 */
function carryFromFile(store, text) {
  const saved = parsedOrNull(text);
  if (saved?.holds !== SAVED_MARK) throw new Error("this is not a whole file of ↓ My work. Choose one that is, or a scenario");
  if (saved.format !== STORE_FORMAT) throw new Error("a newer sccagents saved this work. Open it on the site that saved it");
  const parts = SAVED_KINDS.flatMap((kind) => Object.entries(saved[kind] ?? {}).map(([name, value]) => ({ kind, name, value })));
  if (!parts.every(({ kind, name, value }) => store.isWhole(kind, value) && (kind !== "file" || isFileName(name)))) {
    throw new Error("this saved work is damaged, so nothing was opened. Save it again");
  }
  return parts.map(({ kind, name, value }) => {
    const isSitesOwn = kind === "file" && value.draft === STARTERS.get(name);
    const unrun = kind === "file" ? { ...value, ran: isSitesOwn ? value.draft : null, foreign: !isSitesOwn } : value;
    return { kind, name: putBeside(store, kind, name.trim() || `own/${randomName()}`, unrun) };
  });
}
