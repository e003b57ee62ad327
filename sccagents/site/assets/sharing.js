// The Share button gives a link to the present history, and a link's fragment is opened when the page gets one.
/* global byId, html, write */
/* exported Sharing */

class Sharing {
  constructor(playground, editor) {
    Object.assign(this, { playground, editor });
    const button = html("button", { type: "button", id: "share", title: "Get a link to this history, in this round" }, "Share");
    byId("files").append(button);
    button.addEventListener("click", () => this.share());
    byId("copy-link").addEventListener("click", () => this.copy());
    // The dialog would hand the focus back to the button, and Space would then press that again.
    byId("share-dialog").addEventListener("close", () => document.activeElement.matches("#share:not(:focus-visible)") && button.blur());
    addEventListener("hashchange", () => this.openLink());
  }

  async share() {
    const { fragment } = await this.playground.act({ do: "share" });
    if (!fragment) return;
    byId("link").value = `${location.href.replace(/#.*/, "")}#${fragment}`;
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
    const { playground } = this;
    const reply = await playground.act({ do: "open link", fragment, taken: [...playground.line.shelf.files.keys()] });
    if (reply.error === "closed") return;
    // From here on the work is the reader's own, and a reload must not open the link over it.
    history.replaceState(null, "", location.pathname + location.search);
    if (reply.error) return this.refuse(reply.error);
    playground.choose(-1);
    playground.room.opened(playground.latest);
    if (reply.arrived) this.editor.receive(reply.arrived);
  }

  /** A notice would be gone before a reader who waited for Python looks at the page again. */
  refuse(reason) {
    write(byId("link-error"), reason.replace(/^./, (letter) => letter.toUpperCase()));
    byId("link-dialog").showModal();
  }
}
