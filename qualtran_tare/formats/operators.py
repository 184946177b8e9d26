"""A user's object or file of any kind, as a `PauliSum` or a `Molecule`."""

from typing import Any

from attrs import evolve

from qualtran_tare.formats import libraries, molecular_objects
from qualtran_tare.formats.entries import entry_terms
from qualtran_tare.formats.files import FilePath, Found, read_file
from qualtran_tare.formats.order import QubitOrder, checked_order
from qualtran_tare.formats.terms import checked_width, collect
from qualtran_tare.operators.arithmetic import CheckedTerms
from qualtran_tare.operators.errors import OperatorError
from qualtran_tare.operators.integrals import Integrals
from qualtran_tare.operators.molecule import Molecule
from qualtran_tare.operators.pauli_sum import PauliSum
from qualtran_tare.spelling import counted, option


def as_operator(operator: Any) -> PauliSum | Molecule:
    """A user's operator of any kind. A molecule stays one, and is not expanded into strings."""
    return Molecule.from_operator(operator) if _is_molecule(operator) else as_pauli_sum(operator)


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
    if _is_molecule(operator):
        return as_pauli_sum(_on_qubits(Molecule.from_operator(operator), order, n_qubits))
    if isinstance(operator, PauliSum):
        operator = operator.terms
    return PauliSum(checked_terms(*libraries.library_entries(operator, order), n_qubits))


def molecule_of(operator: Any, n_electrons: int | None) -> Molecule:
    given = {} if n_electrons is None else {"n_electrons": n_electrons}
    if isinstance(operator, Molecule):
        return evolve(operator, n_electrons=n_electrons) if given else operator
    if not molecular_objects.is_molecular(operator):
        raise OperatorError(
            f"a {type(operator).__name__} holds no integrals; pass OpenFermion's MolecularData "
            "or InteractionOperator, or use Molecule.read for a file, Molecule(...) for "
            "arrays, and PauliSum.from_operator for any other operator"
        )
    return Molecule(*molecular_objects.integrals_of(operator)._replace(**given))


def read_pauli_sum(
    path: FilePath, order: QubitOrder, n_qubits: int | None, key: str | None
) -> PauliSum:
    found = read_file(path, order, n_qubits, key)
    found.warn()
    return as_pauli_sum(_operator_in(found, order, n_qubits))


def read_molecule(path: FilePath) -> Molecule:
    found = read_file(path, molecule_only=True)
    found.warn()
    assert isinstance(found.content, Integrals)
    return Molecule(*found.content)


def read_described(
    path: FilePath,
    *,
    qubit_order: QubitOrder = None,
    n_qubits: int | None = None,
    key: str | None = None,
) -> tuple[PauliSum | Molecule, str]:
    """The operator in a file, and one line on how it was read, with any notes for the user.

    A molecule is not expanded into strings, unless `n_qubits` adds qubits to it.
    """
    found = read_file(path, qubit_order, n_qubits, key)
    operator = _operator_in(found, qubit_order, n_qubits)
    description = found.description
    if isinstance(found.content, Integrals):
        description += f" with {counted(len(found.content.one_body), 'orbital')}"
        if found.content.n_electrons is not None:
            description += f" and {counted(found.content.n_electrons, 'electron')}"
        description += ", standing for its Jordan-Wigner sum with interleaved spins"
    return operator, "; ".join([description, *found.notes])


def _is_molecule(operator: Any) -> bool:
    return isinstance(operator, Molecule) or molecular_objects.is_molecular(operator)


def _operator_in(found: Found, order: QubitOrder, n_qubits: int | None) -> PauliSum | Molecule:
    if isinstance(found.content, Integrals):
        return _on_qubits(Molecule(*found.content), order, n_qubits)
    return PauliSum(found.content)


def _on_qubits(molecule: Molecule, order: QubitOrder, n_qubits: int | None) -> PauliSum | Molecule:
    """The molecule under the options that every operator takes."""
    if checked_order(order) not in (None, "leftmost"):
        raise OperatorError(
            "a molecule always has spin orbital (p, σ) on qubit 2p + σ; "
            f"leave out {option('qubit_order', order)}"
        )
    if checked_width(n_qubits, molecule.n_qubits) == molecule.n_qubits:
        return molecule
    return PauliSum.from_operator(molecule.to_pauli_sum(), n_qubits=n_qubits)
