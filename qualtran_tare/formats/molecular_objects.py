"""The integrals in OpenFermion's `MolecularData` and `InteractionOperator`."""

from itertools import product
from typing import Any

import numpy as np

from qualtran_tare.formats.libraries import class_names
from qualtran_tare.operators import integrals
from qualtran_tare.operators.errors import OperatorError
from qualtran_tare.operators.integrals import Integrals
from qualtran_tare.operators.limits import check_orbitals

# OpenFermion keeps (ps|qr) at [p, q, r, s].
_TO_CHEMISTS = (0, 3, 1, 2)
DATA_FIELDS = ("nuclear_repulsion", "one_body_integrals", "two_body_integrals", "n_electrons")


def is_molecular(operator: Any) -> bool:
    molecular = {"openfermion.MolecularData", "openfermion.InteractionOperator"}
    return bool(molecular & class_names(operator))


def integrals_of(operator: Any) -> Integrals:
    """The integrals of an object that `is_molecular`."""
    if "openfermion.MolecularData" in class_names(operator):
        return data_integrals(*(getattr(operator, name) for name in DATA_FIELDS))
    return _interaction_integrals(operator)


def data_integrals(core: Any, one_body: Any, two_body: Any, n_electrons: Any) -> Integrals:
    """From the `DATA_FIELDS` of a `MolecularData`, or of its file."""
    if core is None or np.ndim(one_body) != 2 or np.ndim(two_body) != 4:
        raise OperatorError(
            "this MolecularData lacks its integrals or its nuclear repulsion; compute them first, "
            "for example with openfermionpyscf.run_pyscf, or load a file that has them"
        )
    return Integrals(core, one_body, np.transpose(two_body, _TO_CHEMISTS), n_electrons)


def _interaction_integrals(operator: Any) -> Integrals:
    one_body, two_body = operator.one_body_tensor, operator.two_body_tensor
    n_orbitals, odd = divmod(len(one_body), 2)
    check_orbitals(n_orbitals)
    if odd:
        raise _not_a_molecule(f"it has {len(one_body)} spin orbitals, an odd number")
    spatial = one_body[::2, ::2]
    opposite = _antisymmetric_block(two_body, (0, 1, 1, 0))
    try:
        core = integrals.checked_core(operator.constant)
        matrix = integrals.checked_one_body(spatial)
        packed = integrals.checked_two_body(opposite.transpose(_TO_CHEMISTS), n_orbitals)
    except OperatorError as problem:
        raise _not_a_molecule("its integrals are not real, finite and symmetric") from problem
    _check_equal(one_body, np.kron(spatial, np.eye(2)), np.abs(spatial).max())
    scale = np.abs(opposite).max()
    for a, b, c, d in product((0, 1), repeat=4):
        direct, exchanged = (a, b) == (d, c), (a, b) == (c, d)
        expected = direct * opposite - exchanged * opposite.swapaxes(2, 3)
        _check_equal(_antisymmetric_block(two_body, (a, b, c, d)), expected, scale)
    return Integrals(core, matrix, packed, None)


def _antisymmetric_block(tensor: np.ndarray, spins: tuple[int, int, int, int]) -> np.ndarray:
    """The whole coefficient of a†a†aa with these spins, which a tensor may spread over 4 places."""
    a, b, c, d = (slice(spin, None, 2) for spin in spins)
    return (
        tensor[a, b, c, d]
        - tensor[b, a, c, d].swapaxes(0, 1)
        - tensor[a, b, d, c].swapaxes(2, 3)
        + tensor[b, a, d, c].transpose(1, 0, 3, 2)
    )


def _check_equal(actual: np.ndarray, expected: np.ndarray, scale: float) -> None:
    gap = np.abs(actual - expected).max()
    if not gap <= integrals.COPY_TOLERANCE * scale:
        raise _not_a_molecule(f"it depends on spin, by {gap:.3g}, with spins taken as interleaved")


def _not_a_molecule(cause: str) -> OperatorError:
    return OperatorError(
        f"this InteractionOperator is not a spin-free molecule: {cause}; map it to qubits first, "
        "for example with openfermion.jordan_wigner(openfermion.get_fermion_operator(operator))"
    )
