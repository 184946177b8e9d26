"""The tables of times and memory."""

import os
import platform
from collections.abc import Sequence
from pathlib import Path

from cases import GROWTH
from tables import rounded, table
from timing import ROOT, Usage, measure

ROUNDS = 3


def _least(rounds: Sequence[dict[str, Usage]]) -> dict[str, Usage]:
    """Other programs can only slow a call down."""
    return {name: min(found[name] for found in rounds) for name in rounds[0]}


def _seconds(usage: Usage) -> str:
    return rounded(usage.seconds, 2)


def machine() -> str:
    cores = f"{os.cpu_count()} {platform.machine()} cores"
    return f"Measured on a machine with {cores}, with Python {platform.python_version()}."


def speed(older: Path | None) -> str:
    """The checkouts take turns, so that a drift in the machine's speed reaches both."""
    checkouts = [ROOT, older] if older else [ROOT]
    rounds = [[measure("encodings", checkout) for checkout in checkouts] for _ in range(ROUNDS)]
    ours, *others = map(_least, zip(*rounds))
    qualtrans = measure("qualtran")
    rows = []
    for name, usage in ours.items():
        theirs = _seconds(qualtrans[name]) if name in qualtrans else ""
        rows.append([name, _seconds(usage), round(usage.megabytes), theirs])
        for other in others:  # Printed, since the manual speaks of one release alone.
            print(f"{usage.seconds / other[name].seconds:.2f} times the older one's time: {name}")
    return table(["Operator", "Seconds", "Peak MB", "Qualtran's seconds"], rows)


def long_calls(folder: Path | None) -> str:
    found = measure("long_calls", folder=folder)
    rows = [[name, _seconds(usage), round(usage.megabytes)] for name, usage in found.items()]
    return table(["Call", "Seconds", "Peak MB"], rows)


def growth() -> str:
    found = list(measure("growth").values())
    rows = []
    for row, usual, large in zip(GROWTH, found[::2], found[1::2]):
        times = _seconds(usual), _seconds(large), rounded(large.seconds / usual.seconds, 2)
        rows.append([row.name, f"{row.size:,} {row.unit}", *times])
    return table(["Call", "Usual size", "Seconds", "At ten times the size", "Ratio"], rows)
