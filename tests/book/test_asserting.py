"""The authors' checks, as the tests meet them and as a reader does."""

import pytest

import passlib
from passlib import book
from passlib.book import text
from passlib.book.asserting import NOTICE, STRICT_VARIABLE


@pytest.fixture
def said(monkeypatch):
    lines = []
    monkeypatch.setattr(text, "display", lambda bundle, **_: lines.append(bundle["text/markdown"]))
    monkeypatch.delenv(STRICT_VARIABLE, raising=False)
    book.Settings({})
    return lines


def fail(error, what=""):
    with book.checking(what):
        raise error


def test_a_reader_is_told_once_in_each_run(said):
    with book.checking():
        book.quoted(("gains 8.0 dB", 8.04))
    assert not said
    fail(AssertionError("the rod wins"))
    fail(KeyError("a scheme that the reader removed"))
    assert len(said) == 1 and NOTICE in said[0] and "the rod wins" in said[0]
    book.Settings({})
    fail(KeyError("a scheme that the reader removed"))
    assert len(said) == 2 and "KeyError" not in said[1]


def test_a_reader_can_still_interrupt_a_check(said):
    with pytest.raises(KeyboardInterrupt):
        fail(KeyboardInterrupt())


def test_the_tests_are_told_which_text_is_wrong(said, monkeypatch):
    monkeypatch.setenv(STRICT_VARIABLE, "1")
    with pytest.raises(AssertionError, match="the text: “the rod wins”"):
        fail(AssertionError("the rod wins"))
    with pytest.raises(AssertionError, match="the text: Exercise 3.4"):
        fail(AssertionError(), "Exercise 3.4")
    with pytest.raises(KeyError):
        fail(KeyError("gone"))
    assert not said


@pytest.mark.parametrize("content", [None, "a1,y1,a2,y2\n4,3,9\n"], ids=["missing", "short row"])
def test_a_bad_users_file_shows_its_message_without_a_traceback(content, shell, tmp_path, capsys):
    file = tmp_path / "users.csv"
    if content:
        file.write_text(content)
    shell.run_cell(f"users_file = {str(file)!r}")
    done = shell.run_cell("from passlib import book\ncfg = book.Settings(globals(), 'users_file')")
    assert "users.csv" in str(done.error_in_exec)
    assert capsys.readouterr().out.strip() == f"ValueError: {done.error_in_exec}"


def test_one_drop_is_not_called_drops(said, tmp_path, capsys):
    (tmp_path / "one.csv").write_text("a1,y1,a2,y2\n4,3,9,5\n")
    cfg = book.Settings({"users_file": str(tmp_path / "one.csv"), "seed": 0})
    study = passlib.monte_carlo(cfg.scenario, "tdma", cfg.draw())
    assert capsys.readouterr().out.startswith("1 drop,") and "of 1 drop infeasible" in str(study)
    book.say("Over 1 drops, and 11 drops.")
    book.table(["Over 1 drops"], [])
    assert said[0] == "Over 1 drop, and 11 drops." and "| Over 1 drop |" in said[1]
