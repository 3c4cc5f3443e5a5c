// Saves the reader's edits in the in-browser notebooks. book/maintaining.md says why JupyterLab's
// own autosave is not enough.

const REST = 3000; // ms from the end of one save to the start of the next
const documents = new Set(); // the open ones, as JupyterLab's contexts

const sleep = (ms) => new Promise((resolve) => setTimeout(resolve, ms));

/** Save a document until it is closed: one save at a time, and none that misses an edit. */
async function keepSaving(app, context) {
  const { model } = context;
  const save = context.save.bind(context);
  const revert = context.revert.bind(context);
  let idle = Promise.resolve();
  let stored; // the text that the save under way leaves in storage

  async function saveOnce() {
    stored = model.toString();
    await save();
    // JupyterLab has just marked the document as saved, even if it was edited in the meantime.
    if (!context.isDisposed && model.toString() !== stored) model.dirty = true;
  }

  context.save = () => {
    const done = idle.then(saveOnce);
    idle = done.catch(() => {}); // JupyterLab tells the reader of a failure
    return done;
  };
  // A save ends in this if the reader answers "File Changed" with Revert.
  context.revert = async () => {
    await revert();
    stored = model.toString();
  };

  while (!context.isDisposed) {
    const wanted = app.commands.isToggled("docmanager:toggle-autosave");
    if (wanted && context.canSave && model.dirty) context.save();
    await idle;
    await sleep(REST);
    await idle; // the reader may have begun a save meanwhile
  }
}

/** Before a write replaces a version that this tab has never seen, copy that version. */
function keepOtherTabsVersions(app) {
  const { contents } = app.serviceManager;
  const write = contents.save.bind(contents);

  async function copyIfUnseen({ path, contentsModel: seen }) {
    const found = await contents.get(path, { content: false }).catch(() => null); // or deleted
    if (!found || found.last_modified === seen.last_modified) return;
    const copy = await contents.copy(path, path.split("/").slice(0, -1).join("/"));
    app.commands.execute("apputils:notify", {
      message: `The other tab's version is kept as "${copy.name}".`,
      options: { autoClose: false },
    });
  }

  contents.save = (path, options) => {
    const context = [...documents].find((open) => open.path === path);
    if (!context) return write(path, options);
    const copyAndWrite = () => copyIfUnseen(context).then(() => write(path, options));
    // The lock makes the tabs take turns. Browsers have none to give a site on plain HTTP.
    return navigator.locks ? navigator.locks.request(path, copyAndWrite) : copyAndWrite();
  };
}

while (!window.jupyterapp) await sleep(100);
const app = window.jupyterapp;
keepOtherTabsVersions(app);
setInterval(() => {
  for (const { context } of app.shell.widgets("main")) {
    if (!context?.isReady || documents.has(context)) continue;
    documents.add(context);
    context.disposed.connect(() => documents.delete(context));
    keepSaving(app, context);
  }
}, 200);
