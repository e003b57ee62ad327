// This part of the Code panel shows what a run or a check gave. A result belongs to one text of one file, in one exercise.
/* global byId, html, write */
/* exported Results */

const MOST_SHOWN_LINES = 200;

/** @typedef {{origin: string | null, file: string | null, text: string | null}} Subject */

class Results {
  /** @type {Map<string, {text: string | null, parts: Node[]}>} The latest result of each file in each exercise. */
  latest = new Map();
  /** @type {string[]} What the run in the picture gets wrong, and the warnings about its code. */
  notes = [];
  printed = "";

  /** @param {() => Subject} inSight gives what the editor shows. */
  constructor(inSight) {
    this.inSight = inSight;
  }

  /** @param {Subject} subject @param {Node[]} parts */
  keep({ origin, file, text }, ...parts) {
    this.latest.set(`${origin} ${file}`, { text, parts });
    this.show();
  }

  show() {
    const { origin, file, text } = this.inSight();
    const result = this.latest.get(`${origin} ${file}`);
    if (result !== this.shown) {
      byId("output").replaceChildren(...(result?.parts ?? []));
      byId("results").scrollTop = 0;
    }
    this.shown = result;
    const isOutdated = Boolean(result?.parts.length) && result?.text !== text;
    byId("outdated").hidden = !isOutdated;
    byId("output").classList.toggle("outdated", isOutdated);
    const said = byId("output").textContent.toLowerCase();
    const unsaid = this.notes.filter((note) => !said.includes(note.toLowerCase()));
    byId("run-notes").replaceChildren(...unsaid.map((note) => html("p", { class: "bad" }, `In the picture: ${note}`)));
  }

  /** Adds to what has been printed, or with null clears it. */
  print(text) {
    this.printed = text === null ? "" : (this.printed + text).split("\n").slice(-MOST_SHOWN_LINES - 1).join("\n").slice(-100_000);
    write(byId("printed"), this.printed.trimEnd());
  }
}
