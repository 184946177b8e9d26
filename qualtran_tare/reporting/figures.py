"""What every report says of an operator and of a circuit."""

from typing import Any

from qualtran import Bloq
from qualtran.resource_counting import get_cost_value

from qualtran_tare import costs
from qualtran_tare.circuits.interop.callees import rough_length
from qualtran_tare.common.progress import progress
from qualtran_tare.common.spelling import counted
from qualtran_tare.operators.limits import ROUNDING
from qualtran_tare.operators.molecule import Operator, identity_beyond_constant, integral_constant
from qualtran_tare.operators.pauli_sum import PauliSum

# Counts come from a table's ranks, but a depth or a call graph needs its gates in memory.
MOST_GATES_TO_LIST = 20_000_000
TOO_LONG = f"left out, because the circuit has over {MOST_GATES_TO_LIST:,} gates"
DEPTHS = "depth", "reaction_depth"
TITLES = {"toffolis": "Toffolis", "t_count": "T count", "reaction_depth": "reaction depth"}


def toffolis(bloq: Bloq) -> int:
    """Ands, Toffolis and controlled swaps. Each is 4 of the T count."""
    return int(get_cost_value(bloq, costs.AndCount()))


def can_list(bloq: Bloq) -> bool:
    return rough_length(bloq) <= MOST_GATES_TO_LIST


def of_encoding(bloq: Any, rotation_model: Any = None) -> dict[str, Any]:
    """Its depths are None if its gates are too many to list."""
    found = {
        "alpha": float(bloq.alpha),
        "epsilon": float(bloq.epsilon),
        "toffolis": toffolis(bloq),
        "t_count": costs.t_count(bloq, rotation_model),
        "qubits": costs.qubit_count(bloq),
    }
    if not can_list(bloq):
        return found | dict.fromkeys(DEPTHS)
    with progress("Measuring the depths"):
        reactions = costs.reaction_depth(bloq, rotation_model)
        return found | {"depth": costs.depth(bloq), "reaction_depth": reactions}


def sizes(operator: Operator) -> dict[str, int | None]:
    """For JSON. A molecule has no `n_terms`, since counting its strings means making them."""
    if isinstance(operator, PauliSum):
        shift = {"shifted_for": operator.shifted_for} if operator.sector else {}
        return {"n_qubits": operator.n_qubits, "n_terms": len(operator), **shift}
    return {
        "n_qubits": operator.n_qubits,
        "n_terms": None,
        "n_orbitals": operator.n_orbitals,
        "n_electrons": operator.n_electrons,
        "shifted_for": operator.shifted_for,
    }


def identity_term(operator: Operator) -> complex:
    """Its coefficient, or 0 if there is none."""
    if isinstance(operator, PauliSum):
        return dict(operator.terms).get("I" * operator.n_qubits, 0)
    coefficient = integral_constant(operator) + identity_beyond_constant(operator)
    noise = ROUNDING * (abs(operator.core) + abs(integral_constant(operator)))
    return coefficient if abs(coefficient) > noise else 0


def shift_warning(operator: Operator) -> str | None:
    """What must stand beside every figure of a shifted operator."""
    if operator.shifted_for is None:
        return None
    if isinstance(operator, PauliSum):
        ones = counted(operator.shifted_for, "one")
        return f"the energies and states are the operator's own only for {ones}"
    electrons = counted(operator.shifted_for, "electron")
    return f"the energies and states are the molecule's own only for {electrons}"
