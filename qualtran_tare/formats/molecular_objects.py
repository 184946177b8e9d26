"""The integrals in PySCF's and OpenFermion's objects, recognised without importing either."""

import warnings
from itertools import product
from typing import Any

import numpy as np

from qualtran_tare.common.checks import is_integer
from qualtran_tare.common.errors import OperatorError
from qualtran_tare.formats.libraries import class_names
from qualtran_tare.operators import integrals
from qualtran_tare.operators.integrals import NOTATIONS, TO_QUBITS, Integrals
from qualtran_tare.operators.limits import check_orbitals
from qualtran_tare.operators.molecule import Molecule

_TO_CHEMISTS = NOTATIONS["OpenFermion's"]
_MOLECULAR = {"openfermion.MolecularData", "openfermion.InteractionOperator", "pyscf.StreamObject"}
_ORTHONORMAL = 1e-6  # As PySCF asks of the orbitals that it writes to a FCIDUMP.
BY_HAND = "Molecule(core, one_body, two_body, n_electrons)"
DATA_FIELDS = ["nuclear_repulsion", "one_body_integrals", "two_body_integrals"]
DATA_FIELDS += ["n_electrons", "multiplicity"]


def is_molecular(operator: Any) -> bool:
    return isinstance(operator, Molecule) or bool(_MOLECULAR & class_names(operator))


def integrals_of(operator: Any) -> Integrals:
    classes = class_names(operator)
    if "openfermion.MolecularData" in classes:
        return data_integrals(*(getattr(operator, name) for name in DATA_FIELDS))
    if "openfermion.InteractionOperator" in classes:
        return _interaction_integrals(operator)
    if classes & {"pyscf.SCF", "pyscf.CASBase"}:
        return _pyscf_integrals(operator, classes)
    raise OperatorError(
        f"a {type(operator).__name__} holds no integrals; pass a mean field or CASCI object of "
        "PySCF, such as mol.RHF().run(), or OpenFermion's MolecularData or InteractionOperator, "
        "or use Molecule.read for a file, Molecule(...) for arrays, and PauliSum.from_operator "
        "for any other operator"
    )


def _pyscf_integrals(method: Any, classes: set[str]) -> Integrals:
    """A mean field counts as the active space of all its orbitals."""
    field = getattr(method, "_scf", method)  # A second-order solver's own may be approximate.
    if problem := _pyscf_problem(method, field):
        raise OperatorError(f"this {type(method).__name__} {problem}")
    if not (field if "pyscf.CASCI" in classes else method).converged:
        warnings.warn("the orbitals have not converged, and were taken as they are", stacklevel=5)
    space = method.undo_df() if "pyscf._DFHessianCASSCF" in classes else method
    if "pyscf.SCF" in classes:
        space = _whole_space(method, field)
    check_orbitals(space.ncas)
    orbitals, active = method.mo_coeff.copy(), slice(space.ncore, space.ncore + space.ncas)
    orbitals[:, active] = orbitals[:, active][:, orbital_order(method)]
    one_body, core = space.get_h1eff(orbitals)
    up, down = space.nelecas
    return Integrals(core, one_body, space.get_h2eff(orbitals), up + down, abs(up - down))


def _whole_space(method: Any, field: Any) -> Any:
    from pyscf.mcscf import casci

    electrons, filled = getattr(method, "nelec", method.mol.nelec), _occupations(method)
    if filled.any() and "pyscf.ROHF" in class_names(method):  # It may have been given a hole.
        electrons = int(np.sum(filled > 0)), int(np.sum(filled > 1))
    space = casci.CASCI(field, len(filled), electrons, ncore=0)
    # No integrals have a fitted Coulomb part and an exact exchange, so only_dfj gets exact ones.
    is_fitted = "pyscf._DFHF" in class_names(field) and field.with_df and not field.only_dfj
    return space.density_fit() if is_fitted else space


def orbital_order(method: Any) -> np.ndarray:
    """PySCF's active orbital for each of ours. `hartree_fock` needs the fullest to come first."""
    return np.argsort(-_occupations(method), kind="stable")


def _occupations(method: Any) -> np.ndarray:
    """The mean field's electrons in each active orbital, or zeros unless those are whole."""
    field, orbitals = method, method.mo_coeff
    if "pyscf.CASBase" in class_names(method):
        field, orbitals = method._scf, orbitals[:, method.ncore : method.ncore + method.ncas]
    if field.mo_occ is not None and np.shape(field.mo_occ) == field.mo_coeff.shape[1:]:
        filled = (orbitals.T @ field.get_ovlp() @ field.mo_coeff) ** 2 @ field.mo_occ
        if np.abs(filled - filled.round()).max() < _ORTHONORMAL:
            return filled.round()
    return np.zeros(orbitals.shape[1])


def _pyscf_problem(method: Any, field: Any) -> str | None:
    potentials, orbitals = (field.get_jk, field.get_veff), method.mo_coeff
    if "pyscf.Cell" in class_names(method.mol):
        return f"is periodic; if its orbitals are real, pass {BY_HAND}"
    if not all(getattr(f, "__module__", "").startswith("pyscf") for f in potentials):
        return f"has a get_jk or get_veff of its own, which its integrals may lack; pass {BY_HAND}"
    if "pyscf._Solvation" in class_names(method):
        return "has a solvent, which no integral holds; leave it out with operator.undo_solvent()"
    if "pyscf.RHF" not in class_names(field) or np.iscomplexobj(orbitals):
        return "has unrestricted or complex orbitals; start from operator.mol.RHF().run()"
    if orbitals is None:
        return "has no orbitals yet; compute them with operator.run()"
    overlaps = orbitals.T @ field.get_ovlp() @ orbitals
    if not np.abs(overlaps - np.eye(len(overlaps))).max() < _ORTHONORMAL:
        return "has orbitals that are not orthonormal; start from operator.mol.RHF().run()"
    return None


def data_integrals(
    core: Any, one_body: Any, two_body: Any, n_electrons: Any, multiplicity: Any
) -> Integrals:
    """From the `DATA_FIELDS` of a `MolecularData`, or of its file."""
    if core is None or np.ndim(one_body) != 2 or np.ndim(two_body) != 4:
        raise OperatorError(
            "this MolecularData lacks its integrals or its nuclear repulsion; compute them first, "
            "for example with openfermionpyscf.run_pyscf, or load a file that has them"
        )
    unpaired = multiplicity - 1 if is_integer(multiplicity) and multiplicity > 0 else 0
    return Integrals(core, one_body, np.transpose(two_body, _TO_CHEMISTS), n_electrons, unpaired)


def _interaction_integrals(operator: Any) -> Integrals:
    one_body, two_body = operator.one_body_tensor, operator.two_body_tensor
    n_orbitals, odd = divmod(len(one_body), 2)
    check_orbitals(n_orbitals)
    if odd:
        raise _not_a_molecule(f"it has {len(one_body)} spin orbitals, an odd number")
    spatial = one_body[::2, ::2]
    opposite = _antisymmetric_block(two_body, (0, 1, 1, 0))
    found = Integrals(operator.constant, spatial, opposite.transpose(_TO_CHEMISTS), None)
    try:  # Only for a message that suits the object. Any notes come with the Molecule.
        integrals.checked_core(found.core)
        integrals.checked_one_body(spatial, tell=str)
        integrals.checked_two_body(found.two_body, n_orbitals, tell=str)
    except OperatorError as problem:
        raise _not_a_molecule("its integrals are not real, finite and symmetric") from problem
    _check_equal(one_body, np.kron(spatial, np.eye(2)), np.abs(spatial).max())
    scale = np.abs(opposite).max()
    for a, b, c, d in product((0, 1), repeat=4):
        direct, exchanged = (a, b) == (d, c), (a, b) == (c, d)
        expected = direct * opposite - exchanged * opposite.swapaxes(2, 3)
        _check_equal(_antisymmetric_block(two_body, (a, b, c, d)), expected, scale)
    return found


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
        f"for example with {TO_QUBITS}"
    )
