"""A reader's edits in the in-browser notebooks outlast slow storage and a second tab.

No test measures a speed. Each holds a save where it wants it, and puts the browser's clock forward.
"""

import time

import pytest
from support import NOTEBOOKS

pytestmark = pytest.mark.slow
CHAPTER = NOTEBOOKS[0].name
COPY = f"{NOTEBOOKS[0].stem} (copy).ipynb"
PATIENCE = 120  # s, for what takes a few
AN_HOUR = "01:00:00"

OPEN_WITHOUT_PYTHON = """async path => {
    await jupyterapp.restored;
    const kernelPreference = {shouldStart: false, canStart: false};
    const options = {path, kernelPreference};
    window.notebook = await jupyterapp.commands.execute("docmanager:open", options);
    await notebook.context.ready;
}"""
HOLD_WRITES = """async when => {
    const storage = await jupyterapp.serviceManager.contents.defaultDrive.storage;
    const write = storage.setItem.bind(storage);
    const released = new Promise(resolve => { window.release = resolve; });
    const hold = () => { window.held = true; return released; };
    storage.setItem = async (...item) => {
        if (when == "before") await hold();
        const written = await write(...item);
        if (when == "after") await hold();
        return written;
    };
}"""
READ = """path => jupyterapp.serviceManager.contents.get(path, {content: true})
    .then(file => JSON.stringify(file.content), () => "")"""

LIST = """() => jupyterapp.serviceManager.contents.get("", {content: true})
    .then(folder => folder.content.map(file => file.name))"""


class Tab:
    """A tab of the browser, with the chapter open."""

    def __init__(self, page):
        self.page = page
        self.dialog = page.locator(".jp-Dialog", has_text="File Changed")
        page.wait_for_function("window.jupyterapp")
        page.evaluate(OPEN_WITHOUT_PYTHON, CHAPTER)

    def type(self, words):
        self.page.locator(".jp-CodeCell .cm-content").first.click()
        self.page.keyboard.press("Control+End")
        self.page.keyboard.insert_text(f"\n# {words}")

    def type_and_hold_the_save(self, words, when):
        """The save stops "before" or "after" its write, until ``release``."""
        self.page.evaluate(HOLD_WRITES, when)
        self.type(words)
        self.page.wait_for_function("window.held")

    def release(self):
        self.page.evaluate("release()")

    def answer(self, button):
        self.page.get_by_role("button", name=button, exact=True).click()

    def let_an_hour_pass(self):
        self.page.clock.fast_forward(AN_HOUR)
        self.page.wait_for_timeout(1000)  # for what the timers have started

    def stored(self, path=CHAPTER):
        return self.page.evaluate(READ, path)

    def wait_until_saved(self, words):
        deadline = time.monotonic() + PATIENCE
        while words not in self.stored() or self.page.evaluate("notebook.model.dirty"):
            assert not self.dialog.count(), "a dialog holds up the save"
            assert time.monotonic() < deadline, f"{words!r} was not saved"
            self.page.wait_for_timeout(200)


@pytest.fixture
def new_tab(site, browser, address):
    context, errors = browser.new_context(), []
    context.set_default_timeout(1000 * PATIENCE)
    context.on("weberror", lambda error: errors.append(error.error))
    context.clock.install()

    def new_tab():
        page = context.new_page()
        # In a workspace that is new, so that it does not open the chapter with Python.
        page.goto(f"{address}/lite/lab/index.html?workspace=tab{len(context.pages)}")
        return Tab(page)

    yield new_tab
    context.close()
    assert not errors


@pytest.fixture
def in_conflict(new_tab):
    """Two tabs. The first has saved an edit, and the second asks what to do with its own."""
    first, second = new_tab(), new_tab()
    first.type("from the first tab")
    first.wait_until_saved("from the first tab")
    second.type("from the second tab")
    second.dialog.wait_for()
    return first, second


def test_a_slow_save_brings_no_dialog_and_no_pause(new_tab):
    tab = new_tab()
    tab.type_and_hold_the_save("one edit", "after")
    tab.page.keyboard.press("Control+s")
    tab.let_an_hour_pass()
    assert not tab.dialog.count()
    tab.release()
    tab.wait_until_saved("one edit")
    tab.type("another edit")
    tab.wait_until_saved("another edit")
    assert not tab.stored(COPY)


def test_an_edit_during_a_save_is_saved_next_and_a_reload_before_that_asks(new_tab):
    tab = new_tab()
    tab.type_and_hold_the_save("one edit", "before")
    tab.type("another edit")
    tab.release()
    tab.wait_until_saved("another edit")

    tab.type_and_hold_the_save("the last edit", "before")
    with tab.page.expect_event("dialog") as asked:
        tab.page.evaluate("void setTimeout(() => location.reload())")
    assert asked.value.type == "beforeunload"
    asked.value.dismiss()
    tab.release()
    tab.wait_until_saved("the last edit")


def test_overwrite_keeps_the_other_tabs_version_and_saving_goes_on(in_conflict):
    first, second = in_conflict
    second.let_an_hour_pass()
    first.type("while the dialog is open")
    first.wait_until_saved("while the dialog is open")
    second.answer("Overwrite")
    second.dialog.wait_for(state="detached")
    second.wait_until_saved("from the second tab")
    second.type("after the dialog")
    second.wait_until_saved("after the dialog")
    assert "while the dialog is open" in second.stored(COPY)
    second.page.get_by_text(f'kept as "{COPY}"').wait_for()


def test_revert_leaves_the_other_tab_undisturbed(in_conflict):
    first, second = in_conflict
    second.answer("Revert")
    second.page.wait_for_function("notebook.model.toString().includes('from the first tab')")
    second.let_an_hour_pass()
    first.type("after the dialog")
    first.wait_until_saved("after the dialog")
    assert not first.stored(COPY)


def test_two_tabs_that_save_at_once_keep_both_versions(new_tab):
    first, second = new_tab(), new_tab()
    first.type_and_hold_the_save("from the first tab", "before")
    second.type("from the second tab")
    second.let_an_hour_pass()  # its save finds the file unchanged
    first.release()
    first.page.wait_for_function("!notebook.model.dirty")
    second.page.wait_for_function("!notebook.model.dirty")

    # JupyterLab's own autosave has come due too. It may save again, and so make a second copy.
    def kept():
        names = [name for name in first.page.evaluate(LIST) if name.startswith(NOTEBOOKS[0].stem)]
        return "".join(map(first.stored, names))

    deadline = time.monotonic() + PATIENCE
    while not all(words in kept() for words in ("from the first tab", "from the second tab")):
        assert time.monotonic() < deadline, "one tab's version is lost"
