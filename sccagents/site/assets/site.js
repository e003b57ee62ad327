// This script starts the playground of a site, with its worker, its editor and its links.
/* global Checker, Editor, Playground, Sharing, WorkerLine, byId */

const playground = new Playground(WorkerLine);
document.body.append(...document.querySelectorAll("dialog"), byId("starting"));
const editor = new Editor(playground);
const sharing = new Sharing(playground, editor);
new Checker(playground, editor);
playground.line.begin(() => sharing.openLink());
