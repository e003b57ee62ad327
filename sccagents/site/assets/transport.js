// On a site, the playground's line leads to a worker. The line starts another if that one hangs or ends.
/* global Line, OFFERS, byId, data, notice, set, startWorker, write */
/* exported WorkerLine, fileOf */

/** Python stops a loop in a protocol sooner, and names its line. This is for what Python cannot interrupt. */
const MOST_SILENT_SECONDS = 10;
const MOST_RESTARTS = 3;

/** Gives the file of a protocol that is named as FILE.py[:Class], or null for a built-in one. */
function fileOf(protocol) {
  return protocol.match(/^(.*\.py)(:[^:]*)?$/)?.[1] ?? null;
}

class WorkerLine extends Line {
  /** The desk hears of each reply, and brings a new worker to where the last one was. */
  desk = null;
  open = true;
  ready = false;
  silentSeconds = 0;
  failuresInARow = 0;
  /** The commands that wait for their replies, oldest first. */
  unanswered = [];
  /** These hear of each view, of what a protocol prints, and of a file that had to be stopped. */
  listeners = { view: () => {}, printed: () => {}, stopped: () => {} };

  /** Shows the view that came with the page, and starts Python. `restore` sends its first commands. */
  async begin(dimmed, restore) {
    this.received({ view: data.view });
    this.dim(dimmed);
    setInterval(() => this.countSilence(), 1000);
    await this.startWorker(restore);
  }

  async startWorker(restore) {
    this.ready = false;
    this.showProgress({ share: 0, words: "Loading Python" });
    this.worker = startWorker(data.course, (message) => this.hear(message));
    const reply = await restore();
    if (reply.error !== "closed") this.dim(false);
  }

  dim(dimmed) {
    for (const part of document.querySelectorAll("header, .controls, main")) part.inert = dimmed;
    this.dimmed = dimmed;
  }

  showProgress(progress) {
    byId("starting").hidden = !progress;
    if (!progress) return;
    write(byId("starting-words"), `${progress.words}…`);
    set(byId("starting-share"), { value: progress.share });
  }

  send(command) {
    if (!this.open || (this.dimmed && !["restore", "open link"].includes(command.do))) {
      this.desk.took(command, null);
      return Promise.resolve({ error: "closed" });
    }
    this.unanswered.push(command);
    return super.send(command);
  }

  deliver(text) {
    this.worker.ask(text);
  }

  answered(message) {
    this.desk.took(this.unanswered.shift(), message.error ? null : this.view);
    super.answered(message);
  }

  hear({ starting, ready, message, printed, failed }) {
    this.silentSeconds = 0;
    if (starting) this.showProgress(starting);
    if (ready) {
      this.ready = true;
      this.showProgress(null);
    }
    if (printed) this.listeners.printed(printed);
    if (message) this.receivedText(message);
    if (failed) this.restart(`Python ended: ${failed}`);
  }

  receivedText(text) {
    const message = JSON.parse(text);
    const isRestoring = this.unanswered[0]?.do === "restore";
    if (message.view && !isRestoring) this.failuresInARow = 0;
    this.received(message);
    if (message.view) this.listeners.view(message.view);
  }

  /** Gives the file whose code Python is running now, if there is one. */
  get fileInUse() {
    const [command] = this.unanswered;
    const stored = command?.do === "restore" && command.work?.histories?.[command.work.current]?.setup?.protocol;
    const starter = command?.item && !command.work && OFFERS.get(command.item.origin)?.starter;
    return command?.file ?? fileOf(command?.protocol ?? (stored || starter || this.view.settings.protocol));
  }

  /** Seconds are counted, and not read off a clock, so that a computer's sleep is not taken for a hang. */
  countSilence() {
    const isBusy = this.ready && (this.waiting.length > 0 || this.view.travelling);
    // A long replay takes its time, and the built-in protocols never hang.
    const mayHang = this.fileInUse && this.unanswered[0]?.do !== "download";
    this.silentSeconds = isBusy && mayHang ? this.silentSeconds + 1 : 0;
    if (this.silentSeconds >= MOST_SILENT_SECONDS) this.restart(`It did not return in ${MOST_SILENT_SECONDS} seconds. Look for a loop that never ends`);
  }

  async restart(reason) {
    const file = this.ready ? this.fileInUse : null;
    const givesUp = !this.ready || ++this.failuresInARow > MOST_RESTARTS;
    this.worker.stop();
    this.silentSeconds = 0;
    this.view = { ...this.view, travelling: false };
    this.open = !givesUp;
    this.broken();
    if (givesUp) {
      this.showProgress(null);
      this.dim(false);
      notice("connection", this.ready ? reason : reason.replace("Python ended", "Python could not start"), true);
      return;
    }
    if (file && this.desk.shelf.get(file)) this.desk.shelf.keep(file, { ran: null, stopped: true });
    await this.startWorker(() => this.desk.resume());
    if (file) this.listeners.stopped(file, `${file} was stopped. ${reason}. Your code and your drawing are kept.`);
    else notice("refusal", `${reason}. It was started again, and your drawing is kept.`);
  }
}
