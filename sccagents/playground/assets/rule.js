// This panel shows the protocol's `step`, and ties its lines to the explanation of the chosen node.
/* global byId, html, shortened */
/* exported RulePanel */

class RulePanel {
  constructor() {
    new ResizeObserver(() => this.revealTies()).observe(byId("rule"));
  }

  /** `chosenName` is null if no node is chosen. The node's panel must hold its explanation already. */
  show(methods, chosenName) {
    const reasons = chosenName === null ? [] : [...byId("reasons").children];
    const content = JSON.stringify([methods, chosenName, reasons.map((reason) => reason.textContent)]);
    const rows = methods.flatMap(([place, lines]) => [
      html("h2", {}, place),
      ...lines.flatMap((line) => this.rowsOf(line, reasons, chosenName)),
    ]);
    if (content === this.content) return;
    this.content = content;
    const missing = html("p", { class: "muted" }, "The source of this protocol is not at hand.");
    byId("rule").replaceChildren(...(rows.length ? rows : [missing]));
    this.revealTies();
  }

  /** Scrolls past the method's heading when a node is first chosen, so that the tied lines are in sight. */
  revealTies() {
    const panel = byId("rule");
    const first = panel.querySelector(".tied");
    if (first && !this.revealed) panel.scrollTop += first.getBoundingClientRect().top - panel.getBoundingClientRect().top;
    this.revealed = Boolean(first && panel.offsetHeight);
  }

  /** Gives a line of code, and below it the sentence that says what the line computed at the chosen node. */
  rowsOf([number, code, sets, step], reasons, chosenName) {
    const row = html("div", { class: "code" }, html("span", { "aria-hidden": true }, number), html("code", {}, code.trimStart()));
    row.style.setProperty("--indent", code.length - code.trimStart().length);
    const reason = sets && reasons.find((each) => each.textContent.startsWith(`${sets} = `));
    if (!reason) return [row];
    if (step) reason.dataset.step = step;
    row.classList.add("tied");
    return [row, html("p", { class: "tie" }, html("b", {}, `At ${shortened(chosenName, 12)}: `), reason.textContent)];
  }
}
