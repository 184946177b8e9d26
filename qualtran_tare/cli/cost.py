"""Print the alpha, error, Toffolis, T count, qubits and depth of an operator's encoding."""

import math
from argparse import ArgumentParser, Namespace
from typing import TYPE_CHECKING, Any

from qualtran_tare.cli import encoding, flags
from qualtran_tare.cli.terminal import print_costs
from qualtran_tare.progress import progress

if TYPE_CHECKING:
    from qualtran_tare.reporting.checks import Check
    from qualtran_tare.reporting.figures import Operator

_TITLES = {
    "n_qubits": "system qubits (n)",
    "n_terms": "terms (m)",
    "n_orbitals": "orbitals",
    "n_electrons": "electrons",
    "shifted_for": "shifted for electrons",
    "toffolis": "Toffolis",
    "t_count": "T count",
}


def add_flags(parser: ArgumentParser) -> None:
    flags.add_input(parser)
    flags.add_encoding(parser)
    flags.add_printing(parser)
    about = "also check the circuit's gates against the operator, and print the error"
    parser.add_argument("--verify", action="store_true", help=about)


def run(args: Namespace) -> None:
    flags.check_method(args)
    h, reading = encoding.read(args)
    bloq = encoding.encode(h, args)
    # The check comes first, so that a circuit too large for it is refused at once.
    check = _check(h, bloq) if args.verify else None
    figures, choices = _figures(h, bloq, args), encoding.choices(h, args, reading, bloq)
    dropped = [[label, c.real, c.imag] for label, c in bloq.dropped_terms]
    extras = {"input": reading, "construction": bloq.construction, "dropped_terms": dropped}
    data = figures | _check_for_json(check) | extras
    print_costs(args, bloq, choices, _in_words(figures, check), data)
    if check is not None:
        check.require_pass()


def _figures(h: "Operator", bloq: Any, args: Namespace) -> dict[str, Any]:
    from qualtran_tare import costs
    from qualtran_tare.reporting.figures import depth_if_listed, sizes, toffolis

    with progress("Counting gates"):
        return {
            **sizes(h),
            "alpha": float(bloq.alpha),
            "epsilon": float(bloq.epsilon),
            "toffolis": toffolis(bloq),
            "t_count": costs.t_count(bloq, flags.rotation_model(args)),
            "qubits": costs.qubit_count(bloq),
            "depth": depth_if_listed(bloq),
        }


def _check(h: "Operator", bloq: Any) -> "Check":
    from qualtran_tare.reporting.checks import CannotVerify, check_encoding

    try:
        return check_encoding(bloq, h)
    except CannotVerify as refusal:
        raise ValueError(f"{refusal} Without --verify, the costs are printed.") from None


def _check_for_json(check: "Check | None") -> dict[str, Any]:
    if check is None:
        return {}
    ok, error = check.verdict.ok, check.verdict.error
    return {"verified": ok, "verified_by": check.method, "verified_error": error}


def _in_words(figures: dict[str, Any], check: "Check | None") -> dict[str, Any]:
    from qualtran_tare.reporting.figures import TOO_LONG

    rows = {_TITLES.get(key, key): value for key, value in figures.items() if value is not None}
    rows.setdefault("depth", TOO_LONG)
    if check is not None:
        if math.isfinite(check.verdict.error):
            title = "simulated error" if check.method == "simulation" else "verified error"
            rows[title] = check.verdict.error
        rows["check"] = str(check)
    return rows
