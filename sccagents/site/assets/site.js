// This script starts the playground of a site, with its worker, its stored work, its editor and its links.
/* global Checker, Desk, Editor, Playground, Sharing, Shelf, Signs, Store, WorkerLine */
/* global byId, carryFromFormatOne, data, findSite, notice, prepareDialogs */

/** On a site, whatever is opened is an item with work of its own. */
class SitePlayground extends Playground {
  async act(command) {
    if (command.do === "open" && command.scenario) return this.arrive(await this.desk.open(command.scenario));
    if (command.do === "open") this.desk.asOwn(command, "Sheet", { passing: true });
    if (command.do === "load") this.desk.asOwn(command, "File");
    return super.act(command);
  }

  /** Brings the panel to the front with which the item opens. */
  arrive(reply) {
    if (reply.error) return reply;
    this.choose(-1);
    this.room.opened(this.latest);
    return reply;
  }

  showAround(view) {
    super.showAround(view);
    document.querySelector("main").classList.toggle("exercise", Boolean(view.judge && view.lesson));
  }
}

function startSite() {
  const store = new Store();
  const carried = carryFromFormatOne(store);
  const shelf = new Shelf(store);
  const playground = new SitePlayground(WorkerLine);
  const desk = (playground.desk = playground.line.desk = new Desk(playground, store, shelf));
  prepareDialogs();
  document.body.append(byId("starting"));
  const signs = new Signs(desk);
  const editor = new Editor(playground, desk);
  const sharing = new Sharing(playground, editor, desk);
  new Checker(playground, editor, desk);
  desk.onMove = () => {
    signs.show();
    editor.followItem();
  };
  store.listeners = {
    written: () => signs.show(),
    changed: () => {
      editor.followShelf();
      desk.follow();
    },
    copied: (kind, name) => {
      signs.tellOfCopy(kind, name);
      // The write that has made the copy must end first.
      queueMicrotask(() => editor.followShelf());
    },
  };
  signs.show();
  const place = carried ?? desk.lastPlace();
  // The first view is not the reader's, so nothing must be done to it while other work is on its way.
  const isElsewhere = place !== data.first || Boolean(store.get("item", place));
  playground.line.begin(isElsewhere || location.hash.length > 1, async () => {
    const reply = await desk.open(place);
    if (reply.error === "closed") return reply;
    if (reply.error) await desk.open(data.first).then(() => notice("refusal", reply.error));
    desk.rememberPlace();
    if (isElsewhere) playground.arrive({});
    await sharing.openLink();
    return {};
  });
}

byId("no-script").remove();
findSite().then(startSite);
