"""How the time to read a file grows with its number of terms."""

import json
import random
import tempfile
import time
from collections.abc import Callable
from pathlib import Path

from qualtran_tare import PauliSum

N_QUBITS = 30
SMALL, LARGE = 100_000, 1_000_000
Terms = list[tuple[str, float]]


def _random_terms(count: int) -> Terms:
    """Strings on up to six qubits each."""
    rng = random.Random(0)
    terms = []
    for _ in range(count):
        letters = ["I"] * N_QUBITS
        for qubit, letter in zip(rng.choices(range(N_QUBITS), k=6), rng.choices("XYZ", k=6)):
            letters[qubit] = letter
        terms.append(("".join(letters), rng.gauss(0, 1)))
    return terms


def _indexed(label: str) -> str:
    return " ".join(f"{letter}{i}" for i, letter in enumerate(label) if letter != "I")


FORMATS: dict[str, Callable[[Terms], str]] = {
    "Dense labels": lambda terms: "\n".join(f"{c} {label}" for label, c in terms),
    "OpenFermion": lambda terms: " +\n".join(f"{c} [{_indexed(label)}]" for label, c in terms),
    "CSV": lambda terms: "\n".join(f"{label},{c}" for label, c in terms),
    "JSON": json.dumps,
}


def _seconds(text: str, repeats: int) -> float:
    """The mean processor time of a read, which other programs disturb less than wall time."""
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "operator")
        path.write_text(text)
        start = time.process_time()
        for _ in range(repeats):
            PauliSum.read(path)
        return (time.process_time() - start) / repeats


def measure() -> str:
    """A Markdown table of the reading times. The target for the ratio is at most 12."""
    terms = _random_terms(LARGE)
    rows = [f"| Format | {SMALL:,} terms | {LARGE:,} terms | Ratio |", "|---|---|---|---|"]
    for name, as_text in FORMATS.items():
        # The small file is read before and after the large one, to cancel any drift in speed.
        before = _seconds(as_text(terms[:SMALL]), repeats=4)
        large = _seconds(as_text(terms), repeats=1)
        small = (before + _seconds(as_text(terms[:SMALL]), repeats=4)) / 2
        rows.append(f"| {name} | {small:.2f} s | {large:.1f} s | {large / small:.1f} |")
    return "\n".join(rows)


if __name__ == "__main__":
    print(measure())
