// Reads a run's data: cells, sets, colours and sentences, by round and node.

class Run {
  tabulatesStatus = true;

  constructor(source) {
    Object.assign(this, source);
    this.names = source.graph.names;
    this.first = source.cells.findIndex(Boolean);
    this.last = source.cells.length - 1;
    this.everyone = range(this.names.length);
    this.setTexts = new Map();
    this.answersRead = new Map();
  }

  /** What the protocol's `picture` shows in a frame. */
  answer(k) {
    if (!this.answersRead.has(k)) this.answersRead.set(k, new Answer(this.answers[k]));
    return this.answersRead.get(k);
  }

  /** The nodes in a cell, or none if it holds anything but a set of nodes. */
  members(k, field, node) {
    const digits = this.sets[~this.cells[k][field]?.[node]];
    if (field === undefined || digits === undefined) return [];
    const members = [];
    for (let place = 0; place < digits.length; place++) {
      const bits = parseInt(digits[digits.length - 1 - place], 16);
      for (let bit = 0; bit < 4; bit++) if (bits & (1 << bit)) members.push(4 * place + bit);
    }
    return members;
  }

  text(k, field, node) {
    const cell = this.cells[k][field][node];
    if (cell >= 0) return this.texts[cell];
    if (!this.setTexts.has(cell)) {
      if (this.setTexts.size > 5000) this.setTexts.clear();
      this.setTexts.set(cell, `{${this.members(k, field, node).map((member) => this.names[member])}}`);
    }
    return this.setTexts.get(cell);
  }

  changed(k, field, node) {
    return k > this.first && this.cells[k][field][node] !== this.cells[k - 1][field][node];
  }

  /** The longest text that a field holds in a sample of the rounds. */
  longest(field) {
    const stride = Math.ceil((this.last + 1 - this.first) / 12);
    let longest = "";
    for (let k = this.last; k >= this.first; k -= stride) {
      for (const node of this.everyone) {
        const text = this.text(k, field, node);
        if (text.length > longest.length) longest = text;
      }
    }
    return longest;
  }

  /** The rounds that a chart shows, and each node's number in each of them. */
  series(field) {
    const rounds = range(this.last + 1);
    return { rounds, values: this.everyone.map((node) => rounds.map((k) => parseFloat(this.text(k, field, node)))) };
  }

  /** The same for how many nodes change. */
  changes() {
    return { rounds: range(this.last + 1), values: [this.activity] };
  }

  /** A page that goes by ticks shows each node in a round of its own. For no node, this is the furthest. */
  roundOf(k, node) {
    if (!this.ticks) return k;
    return this.ticks[k][node] ?? Math.max(0, ...this.ticks[k]);
  }

  /** For each edge that is cut, new, just gone or absent, which of these. */
  linkKinds(k) {
    return new Map(Object.entries(this.links[k]).flatMap(([kind, edges]) => edges.map((edge) => [edge, kind])));
  }
}
