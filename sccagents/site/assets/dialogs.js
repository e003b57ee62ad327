// A frame's sandbox may forbid `confirm`, `prompt` and forms, so the site's dialogs use none of them.
/* global byId, write */
/* exported askReader, prepareDialogs */

function prepareDialogs() {
  document.body.append(...document.querySelectorAll("dialog"));
  for (const button of document.querySelectorAll("dialog [data-closes]")) {
    button.addEventListener("click", () => button.closest("dialog")?.close(button.getAttribute("data-closes") ?? ""));
  }
  byId("ask-text").addEventListener("keydown", (event) => {
    if (event.key !== "Enter") return;
    event.preventDefault();
    byId("ask-yes").click();
  });
}

/**
 * Asks a question, with a field if `text` is given. Resolves with the field's text, or with null if the reader declines.
 * @param {string | null} text
 * @returns {Promise<string | null>}
 */
function askReader(question, yes, text = null) {
  const dialog = byId("ask-dialog");
  write(byId("ask-words"), question);
  write(byId("ask-yes"), yes);
  Object.assign(byId("ask-text"), { hidden: text === null, value: text ?? "" });
  dialog.returnValue = "";
  dialog.showModal();
  return new Promise((resolve) => {
    dialog.addEventListener("close", () => resolve(dialog.returnValue === "yes" ? byId("ask-text").value.trim() : null), { once: true });
  });
}
