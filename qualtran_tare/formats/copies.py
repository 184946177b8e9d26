"""The symmetric copies that a FCIDUMP lists: their mean, and whether each stands for eight."""

import numpy as np

from qualtran_tare.operators import integrals
from qualtran_tare.operators.errors import OperatorError
from qualtran_tare.operators.integrals import FOURFOLD, MAP_IT_YOURSELF, largest, pair, position

OTHER_INTEGRALS = f"write the integrals of real restricted orbitals, or {MAP_IT_YOURSELF}"


class Listing:
    """The integrals of a file, gathered as its lines come."""

    def __init__(self, n_orbitals: int) -> None:
        self.pairs = pair(*np.indices((n_orbitals, n_orbitals)))
        n_pairs = integrals.triangle(n_orbitals)
        self.core, self.one_body = _Store(1), _Store(n_pairs)
        self.two_body = _Store(integrals.triangle(n_pairs))
        self.has_pqpq = np.zeros(n_pairs, dtype=bool)

    def add(self, values: np.ndarray, orbitals: np.ndarray, numbers: np.ndarray) -> None:
        """Rows with one orbital are orbital energies, which are no part of the operator."""
        p, q, r, s = orbitals.T
        for store, chosen, positions in (
            (self.core, p < 0, np.zeros_like(p)),
            (self.one_body, (q >= 0) & (r < 0), pair(p, q)),
            (self.two_body, r >= 0, position(p, q, r, s)),
        ):
            store.add(positions[chosen], values[chosen], numbers[chosen])
        self.has_pqpq[pair(p, q)[(p == r) & (q == s) & (r >= 0)]] = True

    def checked(self, flags: set[str]) -> tuple[float, np.ndarray, np.ndarray, list[str]]:
        """The core energy, h, the packed (pq|rs), and notes, under the header's flags."""
        if "ITGENERAL" in flags:
            copies = np.bincount(self.pairs.ravel())
            self.one_body.add_zeros(copies[self.one_body.lines > 0], "ITGENERAL")
        if "IGENERAL" in flags:
            listed = integrals.orbitals_at(np.flatnonzero(self.two_body.lines), len(self.pairs))
            self.two_body.add_zeros(integrals.multiplicities(listed), "IGENERAL")
        notes = self.two_body.average("(pq|rs)") + self.one_body.average("h(p,q)")
        self.core.average("core", integrals.COPY_TOLERANCE)  # Too large for a looser share.
        if not self.core.lines.any():
            problem = "the file has no core energy, so it may be cut off"
            remedy = "if it is whole, end it with the line 0.0 0 0 0 0"
            if not self.one_body.lines.any():
                raise OperatorError(f"{problem}, and it has no one-body integral either; {remedy}")
            notes.append(f"{problem}, and 0 was taken; {remedy}")
        one_body, packed = self.one_body.values[self.pairs], self.two_body.values
        notes += _check_eightfold(one_body, packed, self.has_pqpq[self.pairs])
        return self.core.values[0], one_body, packed, notes


def _check_eightfold(one_body: np.ndarray, packed: np.ndarray, has_pqpq: np.ndarray) -> list[str]:
    """A file may list (pq|qp) without (pq|pq) as its one copy, or because (pq|pq) is 0.

    The latter takes orbitals of different momentum, which neither h(p,q) nor (pq|rr) mixes. And
    among real orbitals, (pq|pr) is 0 unless q and r have one symmetry, so that they do mix.
    """
    p, q = np.indices(one_body.shape)
    noise = integrals.AVERAGED_TOLERANCE * largest(packed)
    lone = (np.abs(packed[position(p, q, p, q)]) > noise) & ~has_pqpq & (p != q)
    if not lone.any():
        return []
    p, q, r = np.indices((len(one_body),) * 3)
    mixing = np.abs(one_body) + np.abs(packed[position(p, q, r, r)]).max(axis=2)
    if (lone & (mixing > noise)).any():
        return []
    sign = f"the file lists (pq|qp) without (pq|pq), as do those of {FOURFOLD}"
    remedy = f"if the orbitals are real, write each (pq|qp) as (pq|pq); if not, {MAP_IT_YOURSELF}"
    scatters = (np.abs(packed[position(p, q, p, r)]) > noise) & (q != r)
    if (scatters & lone[p, q] & (mixing[q, r] <= noise)).any():
        raise OperatorError(f"{sign}; {remedy}")
    return [f"{sign}; that cannot be told here, and the orbitals were taken as real; {remedy}"]


class _Store:
    """The integrals of one kind. Each keeps its first value, and what later copies add to it."""

    def __init__(self, size: int) -> None:
        self.values, self.excess, self.repeats = (np.zeros(size) for _ in range(3))
        self.lines = np.zeros(size, dtype=np.uint32)  # Where each was first given, or 0.
        self.widest_gap = 0.0
        self.conflict = ""

    def add(
        self, positions: np.ndarray, values: np.ndarray, numbers: np.ndarray, flag: str = ""
    ) -> None:
        _, firsts = np.unique(positions, return_index=True)
        new = firsts[self.lines[positions[firsts]] == 0]
        self.values[positions[new]] = values[new]
        self.lines[positions[new]] = numbers[new]
        gaps, later = values - self.values[positions], self.lines[positions] != numbers
        np.add.at(self.excess, positions[later], gaps[later])
        np.add.at(self.repeats, positions[later], 1.0)
        if largest(gaps) > self.widest_gap:
            k = np.abs(gaps).argmax()
            self.widest_gap = abs(gaps[k])
            earlier = f"{self.values[positions[k]]} in line {self.lines[positions[k]]}"
            self.conflict = f"{earlier} and {values[k]} in line {numbers[k]}; remove the wrong one"
            if flag:
                self.conflict = f"{earlier} and 0 for a copy that is left out; remove {flag}"

    def add_zeros(self, copies: np.ndarray, flag: str) -> None:
        """Under a flag that says that every copy is listed, a missing one is 0."""
        listed = np.flatnonzero(self.lines)
        positions = np.repeat(listed, (copies - 1 - self.repeats[listed]).clip(0).astype(int))
        self.add(positions, np.zeros(len(positions)), np.zeros_like(positions), flag)

    def average(self, name: str, tolerance: float = integrals.AVERAGED_TOLERANCE) -> list[str]:
        """Only the largest integral tells how much of a gap is rounding, so this comes last."""
        size = largest(self.values)
        if self.widest_gap > tolerance * size:
            raise OperatorError(
                f"one integral has two values, {self.conflict} if the orbitals are real and "
                f"restricted; for unrestricted ones, or {FOURFOLD}, {MAP_IT_YOURSELF}"
            )
        if self.widest_gap <= integrals.COPY_TOLERANCE * size:
            return []
        self.values += self.excess / (self.repeats + 1)
        return [integrals.AVERAGED.format(name, self.widest_gap)]
