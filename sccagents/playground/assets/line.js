// The line to Python. Commands go out in order, and every tab is sent what they lead to.

const NOTICE_MS = 7000;
const noticeTimers = {};

/** Shows a line above the graph for a while, or with no text takes it away. */
function notice(id, text, lasting = false) {
  clearTimeout(noticeTimers[id]);
  write(byId(id), text ?? "");
  byId(id).hidden = !text;
  if (text && !lasting) noticeTimers[id] = setTimeout(() => notice(id), NOTICE_MS);
}

function download({ name, text }) {
  const href = URL.createObjectURL(new Blob([text], { type: "application/octet-stream" }));
  html("a", { href, download: name }).click();
  setTimeout(() => URL.revokeObjectURL(href), 60_000);
}

/** A subclass carries the texts: it has `deliver` and `open`, and calls `received` and `broken`. */
class Line {
  waiting = [];

  constructor(onView) {
    this.onView = onView;
  }

  received(message) {
    // A view that comes just before a reply is drawn with it, and so only once.
    this.view = message.view ?? this.view;
    if (this.view && (message.reply || !this.waiting.length)) this.onView(this.view, message.chosen);
    this.showBusy();
    if (message.remark) notice("remark", message.remark);
    if (message.file) download(message.file);
    if (!message.reply) return;
    if (message.error) notice("refusal", message.error);
    this.answered(message);
  }

  broken() {
    while (this.waiting.length) this.answered({ error: "closed" });
  }

  answered(message) {
    this.waiting.shift()(message);
    this.showBusy();
  }

  showBusy() {
    set(document.body, { "aria-busy": this.waiting.length > 0 || Boolean(this.view?.travelling) });
  }

  /** Resolves with the reply, which has `error` if the command was refused. */
  send(command) {
    if (!this.open) return Promise.resolve({ error: "closed" });
    notice("refusal");
    notice("remark");
    set(document.body, { "aria-busy": true });
    this.deliver(JSON.stringify(command));
    return new Promise((resolve) => this.waiting.push(resolve));
  }
}
