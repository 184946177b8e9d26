"""How long it takes to build an encoding and count its T gates, beside Qualtran's own LCU."""

import multiprocessing
import resource
import time
from collections.abc import Callable
from concurrent.futures import ProcessPoolExecutor
from itertools import combinations

import cirq
import numpy as np
from qualtran import Bloq
from qualtran.bloqs.block_encoding import LCUBlockEncoding
from qualtran.bloqs.multiplexers.select_pauli_lcu import SelectPauliLCU
from qualtran.bloqs.state_preparation import StatePreparationAliasSampling

from qualtran_tare import PauliSum, Tare, block_encode, models, t_count

Encoder = Callable[[PauliSum], Bloq]


def unstructured(n: int, m: int) -> PauliSum:
    """m random strings on n qubits, with normally distributed coefficients."""
    rng = np.random.default_rng(0)
    labels = map("".join, np.array(list("IXYZ"))[rng.integers(4, size=(m, n))])
    return PauliSum.from_terms(zip(labels, rng.normal(size=m)))


def two_local(n: int, m: int) -> PauliSum:
    """m strings of two letters with three sizes: quick for Qualtran, and many cliques for us."""
    rng = np.random.default_rng(0)
    pairs = combinations(range(n), 2)
    labels = [f"{p}{i} {q}{j}" for i, j in pairs for p in "XYZ" for q in "XYZ"]
    chosen = rng.choice(labels, m, replace=False)
    return PauliSum.from_terms(zip(chosen, rng.choice([0.5, 1, -1.5], m)))


def qualtran_lcu(h: PauliSum) -> Bloq:
    """Qualtran's classes as they come."""
    sizes = [abs(c) for _, c in h.terms]
    prepare = StatePreparationAliasSampling.from_probabilities(sizes, precision=1e-3 / len(h))
    strings = [cirq.DensePauliString(label, coefficient=np.sign(c.real)) for label, c in h.terms]
    select = SelectPauliLCU((len(h) - 1).bit_length(), h.n_qubits, strings)
    return LCUBlockEncoding(select=select, prepare=prepare)


def _run(encoder: Encoder, h: PauliSum) -> tuple[float, float]:
    t_count(encoder(models.ising(3)))  # Imports are not what is measured.
    start = time.process_time()
    t_count(encoder(h))
    return time.process_time() - start, resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1024


def _measure(encoder: Encoder, h: PauliSum) -> tuple[float, float]:
    """Processor seconds and peak megabytes, in a process of its own so that no cache helps."""
    with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as pool:
        return pool.submit(_run, encoder, h).result()


def _median(encoder: Encoder, h: PauliSum) -> tuple[float, float]:
    """Of three runs, since a single one can be off by half."""
    return sorted(_measure(encoder, h) for _ in range(3))[1]


def side_by_side() -> str:
    cases: list[tuple[str, Encoder, PauliSum]] = [
        ("Ising chain, n = 100", Tare.from_operator, models.ising(100)),
        ("4,000 two-letter terms, n = 50", block_encode, two_local(50, 4000)),
        ("4,000 random terms, n = 12", block_encode, unstructured(12, 4000)),
        ("4,000 random terms, n = 50", block_encode, unstructured(50, 4000)),
        ("10,000 random terms, n = 20", block_encode, unstructured(20, 10_000)),
    ]
    rows = ["| Operator | Our call | Ours | Qualtran's | Ratio |", "|---|---|---|---|---|"]
    for name, encoder, h in cases:
        (ours, _), (theirs, _) = _median(encoder, h), _median(qualtran_lcu, h)
        times = f"{ours:.2f} s | {theirs:.1f} s | {theirs / ours:.0f}"
        rows.append(f"| {name} | `{encoder.__qualname__}` | {times} |")
    return "\n".join(rows)


def scale() -> str:
    cases = {
        "10,000 random terms, n = 50": unstructured(50, 10_000),
        "100,000 random terms, n = 50": unstructured(50, 100_000),
        "Ising chain, n = 1,000": models.ising(1000),
    }
    rows = ["| Operator | Time | Peak memory |", "|---|---|---|"]
    for name, h in cases.items():
        seconds, megabytes = _median(block_encode, h)
        rows.append(f"| {name} | {seconds:.2f} s | {megabytes:.0f} MB |")
    return "\n".join(rows)


if __name__ == "__main__":
    print(side_by_side(), scale(), sep="\n\n")
