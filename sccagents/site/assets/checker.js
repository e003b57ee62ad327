// The Check button runs `sccagents check` in a second worker, which Stop ends without touching the playground.
/* global OFFERS, byId, html, set, startWorker, write */
/* exported Checker */

class Checker {
  worker = null;
  /** This is the job that is being done, and null between jobs. */
  job = null;
  isBusy = false;

  constructor(playground, editor, desk) {
    Object.assign(this, { playground, editor, desk });
    byId("check").addEventListener("click", () => this.check());
    byId("stop-check").addEventListener("click", () => this.stop("The check was stopped, so nothing is known."));
  }

  async check() {
    if (this.isBusy) return;
    this.isBusy = true;
    const subject = await this.editor.run();
    const { job, error } = subject ? await this.playground.act({ do: "prepare check", kind: byId("check-kind").value }) : {};
    if (!job) {
      this.isBusy = false;
      return error && error !== "closed" && this.editor.showFailure(error);
    }
    Object.assign(this, { job, subject, checkedIn: this.desk.held.name });
    this.showProgress(this.worker ? "Checking" : "Starting the check");
    this.editor.results.keep(subject);
    this.worker ??= startWorker(null, (message) => this.hear(message));
    this.worker.ask(job);
  }

  showProgress(words, share) {
    byId("checking").hidden = !words;
    byId("check").disabled = this.isBusy = Boolean(words);
    write(byId("check-words"), words ?? "");
    if (share === undefined) byId("check-share").removeAttribute("value");
    else set(byId("check-share"), { value: share });
  }

  stop(words) {
    this.worker?.stop();
    this.worker = this.job = null;
    this.showProgress();
    this.editor.results.keep(this.subject, html("p", { class: "bad" }, words));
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

  /** A counterexample is an item of its own, beside the one that was checked. */
  async showCounterexample({ protocol, judge }, scenario) {
    const { held, store } = this.desk;
    const title = `Counterexample: ${OFFERS.get(this.desk.origin)?.title ?? protocol}`;
    const beside = held.beside && !store.get("item", held.name) ? held.beside : held.name;
    const reply = await this.playground.act(this.desk.asOwn({ do: "counterexample", protocol, judge, scenario }, "", { title, beside, passing: true }));
    if (!reply.error) this.playground.choose(-1);
  }

  async finish({ headline, tone, passed, judged, failure, mistakes = [], warnings = [], lines = [], closing, counterexample, command }) {
    const { job, subject, desk } = this;
    this.job = null;
    const exercise = OFFERS.get(job.exercise);
    if (passed) desk.store.put("pass", job.exercise, { edition: exercise.edition }, desk.store.get("pass", job.exercise));
    if (counterexample && desk.held.name === this.checkedIn) await this.showCounterexample(job, counterexample);
    const again = html("button", { type: "button" }, "Show the counterexample");
    again.addEventListener("click", () => this.showCounterexample(job, counterexample));
    const muted = (...parts) => html("p", { class: "muted" }, ...parts);
    const capitalised = (text) => text.replace(/^./, (letter) => letter.toUpperCase());
    this.showProgress();
    this.editor.results.keep(
      subject,
      html("p", { class: tone }, html("b", {}, passed ? `Passed: ${exercise.title}. ` : "", headline)),
      ...(judged ? [html("p", {}, judged)] : []),
      ...[failure, ...mistakes].filter(Boolean).map((text) => html("pre", {}, capitalised(text))),
      ...warnings.map((warning) => html("p", {}, html("b", {}, "Warning: "), warning)),
      ...lines.map(([label, text]) => html("p", {}, html("b", {}, label && `${label}: `), text)),
      ...(counterexample ? [again] : []),
      ...(closing ? [muted(closing)] : []),
      muted("In a terminal: ", html("code", {}, command)),
    );
    if (this.editor.file === subject.file && this.editor.text === subject.text) this.editor.markLineOf(failure);
  }
}
