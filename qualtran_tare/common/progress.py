"""Progress of long calls. It shows in a notebook and on a terminal, and nowhere else.

All bars share one line, since a notebook cannot move its cursor up. A bar appears after two
seconds, and is erased when its step ends.
"""

import os
import sys
import threading
from collections.abc import Iterable, Iterator, Sized
from contextlib import contextmanager
from typing import Any, TypeVar

_Item = TypeVar("_Item")
_QUIET_SECONDS, _TICK_SECONDS = 2.0, 0.5
# Outermost first. They go by their ids, because bars on one line compare equal.
_OPEN_BARS: dict[int, Any] = {}


def is_watched() -> bool:
    if os.environ.get("TQDM_DISABLE"):
        return False
    in_notebook = type(sys.stderr).__module__.startswith("ipykernel")
    return in_notebook or (sys.stderr is not None and sys.stderr.isatty())


def tracked(items: Iterable[_Item], step: str) -> Iterable[_Item]:
    """The same items, with a bar that counts them."""
    return _counted(items, step) if is_watched() else items


@contextmanager
def progress(step: str) -> Iterator[None]:
    """Shows the running time of a block that has nothing to count, or the bar of a loop in it."""
    if not is_watched():
        yield
        return
    done = threading.Event()
    clock = threading.Thread(target=_tick, args=[done], daemon=True)
    with _bar(step, "{desc}: {elapsed}"):
        clock.start()
        try:
            yield
        finally:
            done.set()
            clock.join()


def _counted(items: Iterable[_Item], step: str) -> Iterator[_Item]:
    if isinstance(items, Sized):
        total, layout = len(items), "{l_bar}{bar}| {n_fmt}/{total_fmt} [{elapsed}<{remaining}]"
    else:
        total, layout = None, "{desc}: {n:,} [{elapsed}]"
    with _bar(step, layout, total) as bar:
        for item in items:
            yield item
            bar.update()


@contextmanager
def _bar(step: str, layout: str, total: int | None = None) -> Iterator[Any]:
    from tqdm import tqdm

    one_line = {"position": 0, "leave": False, "delay": _QUIET_SECONDS}
    with tqdm(
        desc=step, total=total, bar_format=layout, miniters=0, smoothing=0, **one_line
    ) as bar:
        _OPEN_BARS[id(bar)] = bar
        try:
            yield bar
        finally:
            del _OPEN_BARS[id(bar)]


def _tick(done: threading.Event) -> None:
    """Redraws the innermost bar that is old enough to show."""
    while not done.wait(_TICK_SECONDS):
        bars = list(_OPEN_BARS.values())
        if showing := [bar for bar in bars if bar.format_dict["elapsed"] > _QUIET_SECONDS]:
            showing[-1].update(0)
