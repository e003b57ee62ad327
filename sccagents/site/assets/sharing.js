// The Share button gives a link to the present history, and a link's fragment is opened when the page gets one.
/* global OFFERS, byId, digestOf, fileOf, html, notice, write */
/* exported Sharing */

class Sharing {
  constructor(playground, editor, desk) {
    Object.assign(this, { playground, editor, desk });
    const button = html("button", { type: "button", id: "share", title: "Get a link to this history, in this round" }, "Share");
    byId("files").append(button);
    button.addEventListener("click", () => this.share());
    byId("copy-link").addEventListener("click", () => this.copy());
    // The dialog would hand the focus back to the button, and Space would then press that again.
    byId("share-dialog").addEventListener("close", () => document.activeElement.matches("#share:not(:focus-visible)") && button.blur());
    addEventListener("hashchange", () => this.openLink());
  }

  async share() {
    const { shelf, origin } = this.desk;
    const running = fileOf(this.playground.latest.settings.protocol);
    const code = running && shelf.get(running);
    const { fragment } = await this.playground.act({ do: "share", draft: code?.draft ?? null });
    if (!fragment) return;
    const page = location.href.replace(/#.*/, "");
    const { file } = this.editor;
    const caveats = [
      code && code.draft !== code.ran && `It has ${running} as it is in the editor, which has not been run yet.`,
      file && file !== running && `It leaves out ${file}, which is not the protocol that runs. To share that file, run it first.`,
    ];
    write(byId("link-caveats"), caveats.filter(Boolean).join(" "));
    byId("by-name").hidden = !origin;
    write(byId("name-link"), `${page}#open=${encodeURIComponent(origin)}`);
    byId("link").value = `${page}#${fragment}`;
    write(byId("copy-link"), "Copy");
    byId("share-dialog").showModal();
    byId("link").select();
  }

  async copy() {
    byId("link").select();
    // There is no clipboard interface on plain http.
    const copied = await (navigator.clipboard?.writeText(byId("link").value) ?? Promise.reject()).then(
      () => true,
      () => document.execCommand("copy"),
    );
    write(byId("copy-link"), copied ? "Copied" : "Press Ctrl C");
  }

  async openLink() {
    const fragment = location.hash.slice(1);
    if (!fragment) return;
    const reply = await this.opened(fragment);
    if (reply.error === "closed") return;
    // From here on the work is the reader's own, and a reload must not open the link over it.
    history.replaceState(null, "", location.pathname + location.search);
    if (reply.error) return this.refuse(reply.error);
    this.playground.arrive(reply);
    if (reply.arrived) this.editor.receive(reply.arrived);
  }

  /** A link opens as an item of its own, once. After that it leads to the reader's work on that item. */
  async opened(fragment) {
    const { desk } = this;
    if (fragment.startsWith("open=")) {
      const wanted = new URLSearchParams(fragment).get("open");
      if (OFFERS.has(wanted)) return desk.open(wanted);
      return { error: `this site has no lesson or exercise called "${wanted.slice(0, 60)}". Choose one from the menu, under Scenario.` };
    }
    const name = `link/${digestOf(fragment)}`;
    if (!desk.has(name)) return this.playground.act(desk.asOwn({ do: "open link", fragment, taken: desk.shelf.names }, "Link", { name }));
    const reply = await desk.open(name);
    if (!reply.error) notice("remark", "You have opened this link before, and this is how you left it. To have it afresh, discard it first.");
    return reply;
  }

  /** A notice would be gone before a reader who waited for Python looks at the page again. */
  refuse(reason) {
    write(byId("link-error"), reason.replace(/^./, (letter) => letter.toUpperCase()));
    byId("link-dialog").showModal();
  }
}
