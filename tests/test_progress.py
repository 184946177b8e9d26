import io
import sys
import threading

import pytest

from qualtran_tare.common import progress


class Terminal(io.StringIO):
    def isatty(self):
        return True


class Notebook(io.StringIO):
    __module__ = "ipykernel.iostream"


@pytest.fixture(autouse=True)
def no_delay(monkeypatch):
    monkeypatch.setattr(progress, "_QUIET_SECONDS", 0)
    monkeypatch.delenv("TQDM_DISABLE", raising=False)


def shown_on(stream, monkeypatch):
    monkeypatch.setattr(sys, "stderr", stream)
    with progress.progress("Outer"):
        assert list(progress.tracked([1, 2, 3], "Inner")) == [1, 2, 3]
    return stream.getvalue()


@pytest.mark.parametrize("kind", [Terminal, Notebook])
def test_nested_steps_share_one_line_which_is_erased(kind, monkeypatch):
    text = shown_on(kind(), monkeypatch)
    assert "Outer: " in text and "Inner: " in text and "0/3" in text
    assert "\n" not in text and "\x1b" not in text
    assert text.split("\r")[-2].isspace()


def test_nothing_shows_elsewhere_or_when_turned_off(monkeypatch):
    assert shown_on(io.StringIO(), monkeypatch) == ""
    monkeypatch.setenv("TQDM_DISABLE", "1")
    assert shown_on(Terminal(), monkeypatch) == ""


def test_a_quick_step_shows_nothing(monkeypatch):
    monkeypatch.setattr(progress, "_QUIET_SECONDS", 1000)
    assert shown_on(Terminal(), monkeypatch) == ""


def test_a_step_with_nothing_to_count_is_redrawn_and_an_error_ends_that(monkeypatch):
    redrawn = threading.Event()

    class Watched(Terminal):
        def write(self, text):
            if threading.current_thread() is not threading.main_thread():
                redrawn.set()
            return super().write(text)

    monkeypatch.setattr(sys, "stderr", Watched())
    with pytest.raises(KeyError), progress.progress("Waiting"):
        assert redrawn.wait(60)
        raise KeyError
    assert not progress._OPEN_BARS and sys.stderr.getvalue().split("\r")[-2].isspace()
