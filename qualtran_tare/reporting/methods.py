"""The methods that `compare` sets side by side, and the encodings along our front."""

import math
from collections.abc import Callable, Iterator
from functools import partial
from typing import Any

from qualtran_tare.costs import qubit_count, t_count
from qualtran_tare.digits.digit_encoding import DigitEncoding
from qualtran_tare.encoding.encoding import Encoding
from qualtran_tare.encoding.forms import MOST_INTEGRALS_TO_EXPAND, Forms
from qualtran_tare.grouped.grouped import Grouped
from qualtran_tare.operators.pauli_sum import PauliSum
from qualtran_tare.reporting.figures import Operator
from qualtran_tare.reporting.stock_alias import stock_alias_lcu
from qualtran_tare.search import block_encode
from qualtran_tare.tare.construction import tare_within

SPARE_QUBITS = 32
QUALTRANS = "Qualtran's alias LCU"
# Between two points of the front, `block_encode` may save this factor before we look closer.
_LARGEST_STEP = 1.25


def methods(
    operator: Operator, epsilon: float, rotation_model: Any
) -> dict[str, Callable[[], Any]]:
    """How to build each method's circuit. One that cannot take the operator raises a ValueError."""
    forms = Forms.of(operator)
    forms.problems(epsilon, self_inverse=False)  # A bad epsilon is no single method's fault.
    strings = next((form for form, _ in forms.forms if isinstance(form, PauliSum)), None)
    best = partial(block_encode, operator, epsilon, rotation_model=rotation_model)

    def of_strings(build: Callable[..., Any], **options: str) -> Any:
        if strings is None:
            raise ValueError(
                f"Needs Pauli strings, and a molecule of over {MOST_INTEGRALS_TO_EXPAND:,} "
                "integrals is not expanded into them. Compare molecule.to_pauli_sum() to see it."
            )
        return build(strings, epsilon, **options)

    # A new method goes last, so that programs can index the rows.
    return {
        "paper's TARE, binary": partial(of_strings, tare_within, labels="binary"),
        "paper's TARE, one-hot": partial(of_strings, tare_within, labels="one_hot"),
        "best, few qubits": partial(best, max_qubits=operator.n_qubits + SPARE_QUBITS),
        "best, any qubits": partial(best, max_qubits=math.inf),
        "LCU, rotations": partial(of_strings, Grouped.from_operator, groups="terms"),
        "LCU, equal weights": partial(of_strings, Grouped.from_operator, groups="equal"),
        QUALTRANS: partial(of_strings, stock_alias_lcu),
        "digits": partial(DigitEncoding.from_operator, operator, epsilon),
    }


def along_front(operator: Operator, epsilon: float, rotation_model: Any) -> Iterator[Encoding]:
    """The narrowest encoding, the cheapest, and those that bisection of `max_qubits` finds."""
    best = partial(block_encode, operator, epsilon, rotation_model=rotation_model)

    def cost(encoding: Encoding) -> float:
        return t_count(encoding, rotation_model) * encoding.alpha

    def between(limit: int, narrow: Encoding, wide: Encoding) -> Iterator[Encoding]:
        """`narrow` is the best within `limit`."""
        halfway = (limit + qubit_count(wide)) // 2
        if halfway > limit and cost(narrow) > _LARGEST_STEP * cost(wide):
            middle = best(max_qubits=halfway)
            yield middle
            yield from between(limit, narrow, middle)
            yield from between(halfway, middle, wide)

    narrowest, cheapest = best(minimize="qubits", max_qubits=math.inf), best(max_qubits=math.inf)
    yield from (narrowest, cheapest)
    yield from between(qubit_count(narrowest), narrowest, cheapest)
