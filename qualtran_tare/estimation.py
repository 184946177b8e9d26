"""Choosing the encoding and the number of bits that make phase estimation cheapest."""

import math
from collections.abc import Iterator
from typing import Any

from qualtran_tare.bloqs.grouped import grouped_within
from qualtran_tare.bloqs.phase_estimation import PhaseEstimation
from qualtran_tare.choosing import fitting
from qualtran_tare.paulis.pauli_sum import as_pauli_sum
from qualtran_tare.planning.checks import check_positive
from qualtran_tare.planning.groups import GroupPlan, plans
from qualtran_tare.planning.partitions import compared_partitions, worthwhile_prepares
from qualtran_tare.planning.prices import AND_PRICE, rotation_eps_within
from qualtran_tare.planning.problem import Problem
from qualtran_tare.planning.tare import check_hermitian

# The window and the Fourier transform run once, so their precision is almost free.
_READOUT_SHARE = 1e-3
# The least share of the error for which an encoding is planned; below it, one more bit is taken.
_LEAST_ENCODING_SHARE = 1e-3


def phase_estimation(
    operator: Any, energy_error: float = 1.6e-3, max_qubits: float | None = None
) -> PhaseEstimation:
    """The whole of phase estimation for a Hamiltonian, at the lowest T count that we can find.

    Args:
        operator: A Hermitian `PauliSum`, or anything that `PauliSum.from_operator` takes. Its
            identity term costs nothing: `energy` adds it back.
        energy_error: A bound on the root-mean-square error of the energy of an eigenstate, with
            the encoding's and every rotation's error included.
        max_qubits: The most qubits in all: outcome, system, ancillas and work qubits. As in
            `block_encode`, a toy operator is kept narrow without it; `math.inf` lifts that.
    """
    check_positive(energy_error, "energy_error")
    h = as_pauli_sum(operator)
    check_hermitian(h)
    if len(h) == 1 and not h.terms[0][0].strip("I"):
        raise ValueError(
            f"The operator is {h.terms[0][1].real} times the identity, which is then every state's "
            "energy. Give an operator with at least one other term."
        )
    offset = sum(c.real for label, c in h.terms if not label.strip("I"))
    problem = Problem.of(h.without_identity(), energy_error, self_inverse=True)
    plan, bits = min(
        fitting(list(_options(problem, max_qubits)), max_qubits, _qubits), key=_t_count
    )
    readout, spread = _READOUT_SHARE * problem.budget, math.pi * plan.alpha / 2**bits
    eps = rotation_eps_within(readout / (2 * plan.alpha + problem.budget), bits * (bits + 1) // 2)
    encoding = grouped_within(plan, energy_error - (readout + spread) * problem.scale)
    return PhaseEstimation(encoding, bits, offset, eps)


def _options(problem: Problem, max_qubits: float | None) -> Iterator[tuple[GroupPlan, int]]:
    """Encodings with their bits. What the bits leave of the error goes to the encoding."""
    budget = (1 - _READOUT_SHARE) * problem.budget
    partitions = list(compared_partitions(problem))
    prepares = worthwhile_prepares(problem, partitions, max_qubits, shallow=False)
    for partition in partitions:
        spread = math.pi * partition.weights.sum()
        usable = (1 - _LEAST_ENCODING_SHARE) * budget - partition.error
        fewest = max(1, math.ceil(math.log2(spread / usable)))
        for bits in (fewest, fewest + 1):
            for plan in plans(problem, partition, prepares, budget - spread / 2**bits):
                if _rotations_pair_up(plan):
                    yield plan, bits


def _rotations_pair_up(plan: GroupPlan) -> bool:
    """Only then is the encoding exactly its own inverse after synthesis, as the error bound needs.

    A clique on its own joins its two middle rotations into one, and so may a TARE.
    """
    selection = plan.selection
    return not selection.inner_bits and not (selection.n_units == 1 and selection.rotations)


def _t_count(option: tuple[GroupPlan, int]) -> tuple[int, int]:
    plan, bits = option
    step = plan.t_count + AND_PRICE * max(plan.ancillas - 2, 0)
    return 2 ** (bits - 1) * max(step, 1), _qubits(option)


def _qubits(option: tuple[GroupPlan, int]) -> int:
    """The widest of the controlled encoding, the controlled reflection and the transform."""
    plan, bits = option
    work = max(plan.work + (plan.selection.n_units > 1), plan.ancillas - 1, int(bits > 1))
    return bits + plan.qubits - plan.work + work
