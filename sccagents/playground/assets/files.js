// These buttons open a scenario file, and download the history as a scenario or a replay.
/* global byId, data, download, notice */
/* exported Files */

function asBase64(bytes) {
  return btoa(Array.from(bytes, (byte) => String.fromCharCode(byte)).join(""));
}

class Files {
  /** The latest scenario that Python has sent. It can be saved when Python cannot be reached. */
  spare = null;
  /** These open other files than scenarios, by their suffixes. */
  readers = new Map();

  constructor(playground) {
    this.playground = playground;
    byId("open-file").addEventListener("click", () => byId("file").click());
    byId("file").addEventListener("change", () => this.openFile());
    byId("scenario-file").addEventListener("click", () => this.downloadScenario());
    byId("replay-file").addEventListener("click", () => playground.act({ do: "download", what: "replay" }));
  }

  keep(view) {
    this.spare = view.spare ?? (view.run.keys.length ? this.spare : null);
  }

  async openFile() {
    const [file] = byId("file").files;
    if (!file) return;
    const reader = this.readers.get(file.name.split(".").at(-1).toLowerCase());
    if (reader) {
      await reader(file);
    } else if (file.size > data.mostBytes) {
      notice("refusal", `${file.name}: the page opens scenarios of up to ${data.mostBytes / 1000} kB. Use: sccagents run FILE`);
    } else {
      const content = asBase64(new Uint8Array(await file.arrayBuffer()));
      this.playground.act({ do: "load", name: file.name, content });
    }
    // Choosing the same file again is then a change too.
    byId("file").value = "";
  }

  async downloadScenario() {
    const reply = await this.playground.act({ do: "download", what: "scenario" });
    if (reply.error !== "closed" || !this.spare) return;
    download(this.spare.file);
    notice("remark", this.spare.remark);
  }
}
