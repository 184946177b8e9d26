"""Simulating a small bloq's decomposition, gate by gate."""

from collections.abc import Iterable, Sequence

import numpy as np
from numpy.typing import NDArray
from qualtran import Bloq

from qualtran_tare.circuits.blocks import block_of
from qualtran_tare.circuits.composite import by_register
from qualtran_tare.circuits.states import TooLarge
from qualtran_tare.circuits.tracing import check_bloq, input_size

_MAX_BYTES = 7 * 2**30  # More than `verify` takes, since here a simulation is what was asked for.


def simulate_block(
    bloq: Bloq, zeroed: Sequence[str] = ("ancilla", "resource")
) -> NDArray[np.complex128]:
    """The block of an encoding, global phase included, from the gates that it decomposes into.

    Args:
        bloq: Any unitary bloq with at most 10 qubits outside `zeroed`, whose columns pass
            through at most 2^26 non-zero amplitudes in all. Its width does not matter.
        zeroed: The registers that are zero before and after. Give `()` for the whole unitary.

    Returns:
        The matrix on the other registers, in the signature's order. Their first qubit is the
        most significant bit.

    Raises:
        ValueError: If the bloq is too large, a work qubit does not come back clean, or the
            result depends on a borrowed one.
    """
    check_bloq(bloq, "Only bloqs have a block")
    if not isinstance(zeroed, Iterable):
        raise TypeError(
            f"zeroed={zeroed!r} is not allowed. Leave it out for the block, give () for the whole "
            "unitary, or list the registers' names."
        )
    zeroed = [zeroed] if isinstance(zeroed, str) else list(zeroed)
    names = [register.name for register in bloq.signature]
    # An encoding lacks `ancilla` or `resource` where that register would be empty.
    if unknown := [name for name in zeroed if name not in (*names, "ancilla", "resource")]:
        raise ValueError(f"{bloq} has no register {unknown[0]!r}. Choose from {names}.")
    if not bloq.signature.thru_registers_only:
        raise ValueError(f"{bloq} creates or discards registers. Give a unitary bloq.")
    n_inputs = input_size(bloq)
    registers = by_register(bloq.signature, range(n_inputs))
    kept = [q for register, qubits in registers if register.name not in zeroed for q in qubits]
    try:
        return block_of(bloq, kept, _MAX_BYTES)
    except TooLarge as limit:
        raise TooLarge(
            f"{bloq} is too large to simulate: {limit}. Check an encoding with verify, or a "
            "smaller operator with the same options."
        ) from None
