"""Print the alpha, error, T count, qubits and depth of an operator's encoding."""

import json
from argparse import ArgumentParser, Namespace
from typing import TYPE_CHECKING, Any

from qualtran_tare.cli import encoding, flags
from qualtran_tare.cli.terminal import aligned, note, progress, write

if TYPE_CHECKING:
    from qualtran_tare import PauliSum

_TITLES = {
    "n_qubits": "system qubits (n)",
    "n_terms": "terms (m)",
    "t_count": "T count",
    "verified_error": "simulated error",
}
# The simulation's own rounding, relative to alpha.
_ROUNDING = 1e-12


def add_flags(parser: ArgumentParser) -> None:
    flags.add_input(parser)
    flags.add_encoding(parser)
    parser.add_argument("--json", action="store_true", help="print one JSON object")
    parser.add_argument(
        "--verify", action="store_true", help="also simulate a small circuit and print its error"
    )


def run(args: Namespace) -> None:
    flags.check_method(args)
    h, reading = encoding.read(args)
    bloq = encoding.encode(h, args)
    # Simulation comes first, so that a circuit too large for it is refused at once.
    verified = {"verified_error": _simulated_error(h, bloq)} if args.verify else {}
    figures, choices = _figures(h, bloq) | verified, encoding.choices(h, args, reading, bloq)
    if args.json:
        note(aligned(choices))
        dropped = [[label, c.real, c.imag] for label, c in bloq.dropped_terms]
        extras = {"input": reading, "construction": bloq.construction, "dropped_terms": dropped}
        write(json.dumps(figures | extras) + "\n")
    else:
        write(aligned(choices | {_TITLES.get(k, k): v for k, v in figures.items()}) + "\n")
    if figures.get("verified_error", 0) > bloq.epsilon + _ROUNDING * bloq.alpha:
        raise ValueError("The simulated error exceeds epsilon. Do not use this circuit; report it.")


def _figures(h: "PauliSum", bloq: Any) -> dict[str, float]:
    from qualtran_tare import costs

    figures = {"n_qubits": h.n_qubits, "n_terms": len(h)}
    with progress("Counting gates"):
        sizes = {"alpha": float(bloq.alpha), "epsilon": float(bloq.epsilon)}
        counts = {"t_count": costs.t_count(bloq), "qubits": costs.qubit_count(bloq)}
    with progress("Measuring the depth"):
        return figures | sizes | counts | {"depth": costs.depth(bloq)}


def _simulated_error(h: "PauliSum", bloq: Any) -> float:
    """‖A − alpha·block‖, with exact rotations."""
    import numpy as np

    from qualtran_tare import simulate_block

    with progress("Simulating"):
        try:
            block = simulate_block(bloq)
        except ValueError as refusal:
            raise ValueError(f"{refusal} Without --verify, the costs are printed.") from refusal
        return float(np.linalg.norm(h.to_sparse().toarray() - bloq.alpha * block, 2))
