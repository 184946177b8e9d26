"""The amplitudes of a state that a user holds: a dict, a vector, or PySCF's solved CASCI."""

import math
from collections.abc import Mapping
from itertools import combinations
from numbers import Complex
from typing import Any

import numpy as np

from qualtran_tare.common.checks import is_real
from qualtran_tare.common.spelling import shown
from qualtran_tare.formats.libraries import class_names
from qualtran_tare.formats.molecular_objects import orbital_order
from qualtran_tare.operators.limits import MAX_AMPLITUDES, check_limit

Amplitudes = tuple[dict[str, complex], float]  # By bit string, and their distance from the state.
# Amplitudes that were rounded to two or three digits have a norm this close to 1.
_NORM_TOLERANCE = 1e-3


def amplitudes_of(state: Any, allowed: float) -> Amplitudes | None:
    """Normalised, and for a vector without its lightest entries. None if it is of no such kind."""
    classes = class_names(state)
    if isinstance(state, Mapping):
        _check_entries(state)
        strings = list(map(str, state))
        kept, error = _heaviest(np.array(list(state.values()), dtype=complex), 0.0)
        return {strings[k]: value for k, value in kept.items()}, error
    if "pyscf.CASBase" in classes:
        return _of_casci(state, allowed)
    if "pyscf.FCIvector" in classes:
        raise TypeError("A CI vector does not name its determinants. Give the solved CASCI itself.")
    if (vector := as_numbers(state)).ndim != 1:
        return None
    n = len(vector).bit_length() - 1
    is_qiskits = "qiskit.Statevector" in classes
    if n < 1 or len(vector) != 2**n or (is_qiskits and state.num_qubits is None):
        raise ValueError(f"{shown(state)} is no state of qubits. Give 2ⁿ amplitudes for n qubits.")
    kept, error = _heaviest(vector, allowed)
    step = -1 if is_qiskits else 1
    return {f"{k:0{n}b}"[::step]: value for k, value in kept.items()}, error


def as_numbers(state: Any) -> np.ndarray:
    """The state as an array, which has no axis if it is not made of numbers."""
    try:
        return np.array(state, dtype=complex)
    except OverflowError:
        raise ValueError(f"{shown(state)} is too large for floats. Normalise it.") from None
    except (TypeError, ValueError):
        return np.array(math.nan)


def _check_entries(amplitudes: Mapping[Any, Any]) -> None:
    first = next(iter(amplitudes), "")
    for string, value in amplitudes.items():
        if not isinstance(string, str) or not string or string.strip("01"):
            raise ValueError(f"{shown(string)} is no basis state. Give a bit string, as '1100'.")
        if len(string) != len(first):
            raise ValueError(f"{first!r} and {string!r} differ in length. Give every qubit a bit.")
        if not (isinstance(value, Complex) and is_real(value.real) and is_real(value.imag)):
            raise ValueError(
                f"The amplitude of {string!r} is {shown(value)}. Give a finite number."
            )


def _heaviest(vector: np.ndarray, allowed: float) -> tuple[dict[int, complex], float]:
    """The fewest entries that, normalised, are within `allowed` of it; and their distance."""
    norm = float(np.hypot.reduce(np.abs(vector), initial=0))
    if not abs(norm - 1) <= _NORM_TOLERANCE:
        remedy = "Divide each by that." if norm > 0 else "Give finite ones, and at least one not 0."
        raise ValueError(f"The amplitudes are not normalised: their norm is {norm:.9g}. {remedy}")
    order = np.argsort(np.abs(vector), kind="stable")
    sines = np.hypot.accumulate(np.append(0, np.abs(vector[order[:-1]]))) / norm
    distances = 2 * np.sin(np.arcsin(sines) / 2)
    dropped = np.count_nonzero(distances <= allowed) - 1
    kept = order[dropped:]
    check_limit(len(kept), MAX_AMPLITUDES, "amplitudes", "give fewer, or allow a larger epsilon")
    values = vector[kept] / np.linalg.norm(vector[kept])
    return dict(zip(kept.tolist(), values.tolist())), float(distances[dropped])


def _of_casci(method: Any, allowed: float) -> Amplitudes:
    """PySCF puts every spin up before every spin down, so interleaving them gives signs."""
    from pyscf.fci.cistring import gen_occslst

    if np.ndim(method.ncore):
        raise ValueError(
            f"This {type(method).__name__} has unrestricted orbitals, which no Molecule has. "
            "Start from method.mol.RHF().run()."
        )
    ups, downs = (gen_occslst(range(method.ncas), count).tolist() for count in method.nelecas)
    if not isinstance(method.ci, np.ndarray) or method.ci.size != len(ups) * len(downs):
        raise ValueError(
            f"This {type(method).__name__} does not hold one whole CI vector. Solve it with run() "
            "and the default solver. Of several roots, choose one with `method.ci = method.ci[k]`."
        )
    kept, error = _heaviest(np.asarray(method.ci, dtype=complex).ravel(), allowed)
    place = np.argsort(orbital_order(method)).tolist()
    amplitudes = {}
    for k, value in kept.items():
        up, down = ups[k // len(downs)], downs[k % len(downs)]
        qubits = [2 * place[p] for p in up] + [2 * place[p] + 1 for p in down]
        string = "".join(f"{qubit in qubits:d}" for qubit in range(2 * method.ncas))
        amplitudes[string] = (-1) ** sum(a > b for a, b in combinations(qubits, 2)) * value
    return amplitudes, error
