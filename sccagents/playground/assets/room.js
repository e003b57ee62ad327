// This class fits the page to its screen: which panel is in front, and what a small screen puts in its menu.
/* global byId, html, set */
/* exported Room */

/** This is a projector at 150% zoom, or a small tablet on its side. room.css has the same condition. */
const SMALL_SCREEN = matchMedia("(orientation: landscape) and ((max-height: 600px) or (max-width: 900px))");

/** On a site, a screen of this width shows an exercise's task beside its code. */
const ROOM_FOR_EXERCISE = matchMedia("(min-width: 1000px)");

class Room {
  tabs = new Map();
  current = "chart";

  constructor() {
    this.column = byId("tabs").parentNode;
    this.addTab("lesson", "Lesson", "lesson-panel");
    this.addTab("node", "State", "node-panel");
    this.addTab("rule", "Rule", "rule-panel");
    this.addTab("chart", "Chart", "chart-panel", "spacetime-panel");
    this.addTab("histories", "History", "histories-panel");
    // Each of these has another place on a small screen. A comment keeps its usual one.
    const moved = { speed: document.querySelector("header"), files: document.querySelector("header"), "histories-panel": this.column };
    this.moved = Object.entries(moved).map(([id, smallPlace]) => {
      const usualPlace = document.createComment(id);
      byId(id).before(usualPlace);
      return { element: byId(id), usualPlace, smallPlace };
    });
    byId("menu").addEventListener("click", () => this.showMenu(!document.body.classList.contains("menu-open")));
    document.querySelector("main").addEventListener("pointerdown", () => this.showMenu(false));
    SMALL_SCREEN.addEventListener("change", () => this.arrange());
    this.arrange();
  }

  addTab(name, label, ...panelIds) {
    const button = html("button", { type: "button", role: "tab" }, label);
    button.addEventListener("click", () => this.select(name));
    byId("tabs").append(button);
    this.tabs.set(name, { button, panels: panelIds.map(byId) });
  }

  arrange() {
    const small = SMALL_SCREEN.matches;
    for (const { element, usualPlace, smallPlace } of this.moved) {
      if (small) smallPlace.append(element);
      else usualPlace.after(element);
    }
    // With room enough, these two are always in sight.
    for (const name of ["node", "histories"]) this.tabs.get(name).button.hidden = !small;
    this.select(this.current);
  }

  showMenu(open) {
    document.body.classList.toggle("menu-open", open);
    set(byId("menu"), { "aria-expanded": open });
  }

  select(wanted) {
    const offered = [wanted, "lesson", "node", "chart"].find((name) => !this.tabs.get(name).button.hidden);
    this.current = offered;
    this.column.dataset.tab = offered;
    for (const [name, { button, panels }] of this.tabs) {
      set(button, { "aria-selected": name === offered });
      const alwaysShown = button.hidden && name !== "lesson";
      for (const panel of panels) panel.classList.toggle("behind", name !== offered && !alwaysShown);
    }
  }

  show(view) {
    const isFirst = this.failure === undefined;
    const lessonTab = this.tabs.get("lesson").button;
    const lessonHasGone = !lessonTab.hidden && !view.lesson;
    lessonTab.hidden = !view.lesson;
    if (isFirst) this.opened(view);
    else if (lessonHasGone) this.select(this.current);
    if (view.failure && view.failure !== this.failure) this.chose("failure");
    this.failure = view.failure;
  }

  /** A scenario opens with its lesson in front. */
  opened(view) {
    this.tabs.get("lesson").button.hidden = !view.lesson;
    this.showMenu(false);
    if (view.judge && this.tabs.has("code") && ROOM_FOR_EXERCISE.matches) this.select("code");
    else if (view.lesson || this.current !== "code") this.select("lesson");
  }

  /** On a small screen, brings the panel to the front that tells of a node, a link or a failure. */
  chose(what) {
    const staysInFront = this.current === "code" || (this.current === "rule" && what === "node");
    if (SMALL_SCREEN.matches && !staysInFront) this.select("node");
  }
}
