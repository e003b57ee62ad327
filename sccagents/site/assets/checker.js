// The Check button runs `sccagents check` in a second worker, which Stop ends without touching the playground.
/* global byId, html, set, startWorker, write */
/* exported Checker */

class Checker {
  worker = null;
  /** This is the job that is being done, and null between jobs. */
  job = null;

  constructor(playground, editor) {
    Object.assign(this, { playground, editor });
    byId("check").addEventListener("click", () => this.check());
    byId("stop-check").addEventListener("click", () => this.stop("The check was stopped, so nothing is known."));
  }

  async check() {
    if (this.job || !(await this.editor.run())) return;
    const { job, error } = await this.playground.act({ do: "prepare check", kind: byId("check-kind").value });
    if (!job) return this.editor.showFailure(error);
    this.job = job;
    this.showProgress(this.worker ? "Checking" : "Starting the check");
    this.editor.showOutput();
    this.worker ??= startWorker(null, (message) => this.hear(message));
    this.worker.ask(job);
  }

  showProgress(words, share) {
    byId("checking").hidden = !words;
    byId("check").disabled = Boolean(words);
    write(byId("check-words"), words ?? "");
    if (share === undefined) byId("check-share").removeAttribute("value");
    else set(byId("check-share"), { value: share });
  }

  stop(words) {
    this.worker?.stop();
    this.worker = this.job = null;
    this.showProgress();
    this.editor.showOutput(html("p", { class: "bad" }, words));
  }

  hear({ ready, progress, report, failed }) {
    if (ready) this.showProgress("Checking");
    if (progress) {
      const { what, done, total } = progress;
      const count = total ? `${done.toLocaleString("en")} of ${total.toLocaleString("en")}` : done.toLocaleString("en");
      this.showProgress(`${what}: ${count}`, total ? done / total : undefined);
    }
    if (report) this.finish(JSON.parse(report));
    if (failed) this.stop(`The check could not be finished: ${failed}`);
  }

  async finish({ headline, tone, failure, lines = [], remarks = [], counterexample, command }) {
    const { protocol, judge } = this.job;
    this.job = null;
    const opened = counterexample && (await this.playground.act({ do: "counterexample", protocol, judge, scenario: counterexample }));
    const whereItIs = opened?.error ? `It cannot be drawn: ${opened.error}` : "The picture shows this run. Undo brings your drawing back.";
    const muted = (...parts) => html("p", { class: "muted" }, ...parts);
    if (opened && !opened.error) this.playground.choose(-1);
    this.showProgress();
    this.editor.showOutput(
      html("p", { class: tone }, html("b", {}, headline)),
      ...(failure ? [html("pre", {}, failure.replace(/^./, (letter) => letter.toUpperCase()))] : []),
      ...(opened ? [html("p", {}, whereItIs)] : []),
      ...lines.map(([label, text]) => html("p", {}, html("b", {}, label && `${label}: `), text)),
      ...remarks.map((remark) => muted(remark)),
      muted("In a terminal: ", html("code", {}, command)),
    );
    this.editor.markLineOf(failure);
  }
}
