"""From the flags to an operator and its encoding."""

import math
import os
from argparse import Namespace
from typing import TYPE_CHECKING, Any

from qualtran_tare.cli import flags
from qualtran_tare.progress import progress

if TYPE_CHECKING:
    from qualtran_tare.reporting.figures import Operator

_DROPPED_SHOWN = 5


def read(args: Namespace) -> tuple["Operator", str]:
    """The operator, and one line that says how it was read and what was done to it."""
    from qualtran_tare.formats.operators import read_described
    from qualtran_tare.reporting.figures import identity_term, shift_warning

    options = flags.given(args, ("qubit_order", "n_qubits", "key"))
    if args.file == "-":  # No progress line over what the user may be typing.
        h, reading = read_described(args.file, **options)
    else:
        with progress("Reading"):
            h, reading = read_described(args.file, **options)
    if args.shift:
        h = _shifted(h, reading)
        reading += f"; shifted: {shift_warning(h)}"
    if args.without_identity and (constant := identity_term(h)):
        value = constant if constant.imag else constant.real
        return h.without_identity(), f"{reading}; identity term left out: {value:.12g}"
    return h, reading


def _shifted(h: "Operator", reading: str) -> "Operator":
    from qualtran_tare import Molecule

    if not isinstance(h, Molecule):
        raise ValueError(
            f"--shift needs a molecule's integrals, and this is a Pauli sum ({reading}). Give a "
            "FCIDUMP or a MolecularData file, with no qubits added by --n-qubits."
        )
    with progress("Shifting"):
        return h.shifted()


def name(args: Namespace) -> str:
    """The file without its folder, which does not belong in a page that is passed on."""
    return "standard input" if args.file == "-" else os.path.basename(args.file)


def encode(h: "Operator", args: Namespace) -> Any:
    options = flags.given(args, ("self_inverse", *flags.METHOD_KEYWORDS[args.method]))
    with progress("Encoding"):
        import qualtran_tare

        if args.method == "tare":
            _check_fits_tare(h)
            return qualtran_tare.Tare.from_operator(h, **options)
        return qualtran_tare.block_encode(h, **options)


def _check_fits_tare(h: "Operator") -> None:
    """Each integral gives at least one string, so a large molecule need not be expanded to tell."""
    from qualtran_tare.operators.molecule import Molecule, majorana_entries

    most = 2 * h.n_qubits + 1
    if isinstance(h, Molecule) and (count := len(majorana_entries(h).weights)) > most:
        raise ValueError(
            f"TARE takes at most 2n+1 = {most} terms, and this molecule has at least {count:,}. "
            "Use --method auto."
        )


def choices(h: "Operator", args: Namespace, reading: str, bloq: Any) -> dict[str, str]:
    """What was decided for the user, in words."""
    from qualtran_tare import costs

    rows = {"input": reading, "construction": bloq.construction}
    if args.method == "auto" and is_kept_narrow(h, args):
        wide = encode(h, Namespace(**vars(args) | {"max_qubits": math.inf}))
        if wide != bloq:
            price = f"{costs.t_count(wide)} T gates on {costs.qubit_count(wide)} qubits"
            rows["kept narrow"] = f"so that it can be simulated; --max-qubits inf gives {price}"
    return rows | dropped(bloq)


def is_kept_narrow(h: "Operator", args: Namespace, without_constant: bool = False) -> bool:
    from qualtran_tare.encoding.forms import Forms

    return args.max_qubits is None and Forms.of(h, without_constant).is_toy


def dropped(bloq: Any) -> dict[str, str]:
    """A row on the terms that an encoding leaves out, if there are any."""
    if not (terms := bloq.dropped_terms):
        return {}
    labels = [label for label, _ in terms[:_DROPPED_SHOWN]]
    listed = ", ".join(labels + ["..."] * (len(terms) > len(labels)))
    size = sum(abs(coefficient) for _, coefficient in terms)
    return {"dropped terms": f"{len(terms)}, of total size {size:.3g}, within epsilon: {listed}"}
