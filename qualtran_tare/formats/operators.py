"""A user's object or file of any kind, as a `PauliSum` or a `Molecule`."""

import warnings
from typing import Any

from qualtran_tare.formats.entries import entry_terms
from qualtran_tare.formats.files import Found, read_file
from qualtran_tare.formats.libraries import library_entries
from qualtran_tare.formats.molecular_objects import integrals_of, is_molecular
from qualtran_tare.formats.order import QubitOrder, own_order
from qualtran_tare.formats.terms import checked_width, collect
from qualtran_tare.operators.arithmetic import CheckedTerms
from qualtran_tare.operators.molecule import Molecule, with_electrons
from qualtran_tare.operators.pauli_sum import FilePath, PauliSum


def as_operator(operator: Any) -> PauliSum | Molecule:
    """A user's operator of any kind. A molecule stays one, and is not expanded into strings."""
    return Molecule.from_operator(operator) if is_molecular(operator) else as_pauli_sum(operator)


def as_pauli_sum(operator: Any) -> PauliSum:
    """A user's operator, of any kind that `PauliSum.from_operator` takes, as a `PauliSum`."""
    if isinstance(operator, Molecule):
        return operator.to_pauli_sum()
    return operator if isinstance(operator, PauliSum) else PauliSum.from_operator(operator)


def checked_terms(
    entries: Any, order: QubitOrder = None, n_qubits: int | None = None
) -> CheckedTerms:
    return collect(entry_terms(entries), order, n_qubits)[0]


def pauli_sum_of(operator: Any, order: QubitOrder, n_qubits: int | None) -> PauliSum:
    if is_molecular(operator):
        return as_pauli_sum(_on_qubits(Molecule.from_operator(operator), order, n_qubits))
    if isinstance(operator, PauliSum):
        operator = operator.terms
    return PauliSum(checked_terms(*library_entries(operator, order), n_qubits))


def molecule_of(operator: Any, n_electrons: int | None) -> Molecule:
    if isinstance(operator, Molecule):
        return with_electrons(operator, n_electrons)
    given = {} if n_electrons is None else {"n_electrons": n_electrons}
    return Molecule(*integrals_of(operator)._replace(**given))


def read_pauli_sum(
    path: FilePath, order: QubitOrder, n_qubits: int | None, key: str | None
) -> PauliSum:
    operator = _warned(read_file(path, order, n_qubits, key))
    return as_pauli_sum(_on_qubits(operator, order, n_qubits))


def read_molecule(path: FilePath, n_electrons: int | None) -> Molecule:
    return _warned(read_file(path, n_electrons=n_electrons, takes_terms=False))


def read_described(
    path: FilePath,
    *,
    qubit_order: QubitOrder = None,
    n_qubits: int | None = None,
    key: str | None = None,
    n_electrons: int | None = None,
) -> tuple[PauliSum | Molecule, str]:
    """The operator in a file, and one line on how it was read, with any notes for the user.

    A molecule is not expanded into strings, unless `n_qubits` adds qubits to it.
    """
    operator, description, notes = read_file(path, qubit_order, n_qubits, key, n_electrons)
    return _on_qubits(operator, qubit_order, n_qubits), "; ".join([description, *notes])


def _warned(found: Found) -> Any:
    """The operator. Its notes go to whoever called `read`."""
    operator, _, notes = found
    for note in notes:
        warnings.warn(note, stacklevel=4)
    return operator


def _on_qubits(molecule: Any, order: QubitOrder, n_qubits: int | None) -> PauliSum | Molecule:
    """A molecule under the options that every operator takes. Terms have had them applied."""
    if isinstance(molecule, PauliSum):
        return molecule
    own_order(molecule, "leftmost", order)
    if checked_width(n_qubits, molecule.n_qubits) == molecule.n_qubits:
        return molecule
    return PauliSum.from_operator(molecule.to_pauli_sum(), n_qubits=n_qubits)
