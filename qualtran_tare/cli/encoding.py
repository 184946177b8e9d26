"""From the flags to an operator and its encoding."""

import math
from argparse import Namespace
from typing import Any

import qualtran_tare
from qualtran_tare.cli import flags
from qualtran_tare.common.progress import progress
from qualtran_tare.common.spelling import counted
from qualtran_tare.encoding.toy import KEPT_NARROW
from qualtran_tare.formats.operators import read_described
from qualtran_tare.operators.molecule import Molecule, Operator, majorana_entries
from qualtran_tare.squares.fit import Fit

_DROPPED_SHOWN = 5


def read(args: Namespace) -> tuple[Operator, str]:
    """The operator, and one line that says how it was read and what was done to it."""
    return trimmed(args, *transformed(args, *load(args)))


def load(args: Namespace) -> tuple[Operator, str]:
    """The operator as the file has it."""
    options = flags.given(args, ("qubit_order", "n_qubits", "key", "n_electrons"))
    if args.file == "-":  # No progress line over what the user may be typing.
        return read_described(args.file, **options)
    with progress("Reading"):
        return read_described(args.file, **options)


def transformed(args: Namespace, h: Any, reading: str) -> tuple[Operator, str]:
    """After --shift and --factorize."""
    if isinstance(h, Fit) and (args.shift or args.factorize):
        raise ValueError("This is a fit, which is shifted already. Omit --shift and --factorize.")
    if isinstance(h, Molecule):
        if args.n_ones is not None:
            raise ValueError("--n-ones is for a Pauli sum, not a molecule. Use --n-electrons.")
        if (args.shift or args.factorize) and h.n_electrons is None:
            raise ValueError(
                f"The number of electrons is not known ({reading}). Give --n-electrons."
            )
    elif args.factorize or (args.shift and args.n_ones is None):
        needs = "--factorize needs" if args.factorize else "Without --n-ones N, --shift needs"
        raise ValueError(
            f"{needs} a molecule's integrals, and this is a Pauli sum ({reading}). Give a FCIDUMP "
            "or a MolecularData file, with no qubits added by --n-qubits."
        )
    if args.factorize:  # A fit finds its own shift.
        h = h.factorized(**flags.given(args, flags.FIT_KEYWORDS))
        if args.save_fit is not None:
            h.write(args.save_fit)
    elif args.shift:
        from qualtran_tare.reporting.figures import shift_warning

        with progress("Shifting"):
            h = h.shifted(**flags.given(args, ["n_ones"]))
        if h.shifted_for is not None:
            reading += f"; shifted: {shift_warning(h)}"
    if isinstance(h, Fit):
        reading += (
            f"; every figure is for a fit, an approximation with a residual of {h.residual:.3g} "
            f"that holds at {counted(h.n_electrons, 'electron')} only"
        )
    return h, reading


def trimmed(args: Namespace, h: Operator, reading: str) -> tuple[Operator, str]:
    """After --without-identity."""
    from qualtran_tare.reporting.figures import identity_term

    if args.without_identity and isinstance(h, Fit):  # Its squares are cheapest without this.
        return h.without_constant(), f"{reading}; the fit's constant left out: {h.constant:.12g}"
    if args.without_identity and (constant := identity_term(h)):
        value = constant if constant.imag else constant.real
        return h.without_identity(), f"{reading}; identity term left out: {value:.12g}"
    return h, reading


def encode(h: Operator, args: Namespace) -> Any:
    options = flags.given(args, ("self_inverse", *flags.METHOD_KEYWORDS[args.method]))
    with progress("Encoding"):
        if args.method == "tare":
            # Each integral gives a string, so a large molecule need not be expanded to tell.
            most = 2 * h.n_qubits + 1
            if isinstance(h, Molecule) and (count := len(majorana_entries(h).weights)) > most:
                raise ValueError(
                    f"TARE takes at most 2n+1 = {most} terms, and this molecule has at least "
                    f"{count:,}. Use --method auto."
                )
            return qualtran_tare.Tare.from_operator(h, **options)
        return qualtran_tare.block_encode(h, **options, rotation_model=args.rotation_model)


def built(args: Namespace) -> tuple[Operator, Any, dict[str, str]]:
    """The operator, its encoding, and what was decided for the user."""
    h, reading = read(args)
    bloq, price = encode(h, args), ""
    if KEPT_NARROW in bloq.construction:
        wide = encode(h, Namespace(**vars(args) | {"max_qubits": math.inf}))
        t_count = qualtran_tare.t_count(wide, args.rotation_model)
        price = f"gives {t_count} T gates on {qualtran_tare.costs.qubit_count(wide)} qubits"
    return h, bloq, {"input": reading, **described(bloq, "construction", price)}


def described(bloq: Any, title: str, if_wide: str) -> dict[str, str]:
    """Rows on what an encoding is, whether it was kept narrow, and the terms that it leaves out."""
    rows = {title: bloq.construction.removesuffix(KEPT_NARROW)}
    if KEPT_NARROW in bloq.construction:
        rows["kept narrow"] = f"so that it can be simulated; --max-qubits inf {if_wide}"
    if terms := bloq.dropped_terms:
        labels = [label for label, _ in terms[:_DROPPED_SHOWN]]
        listed = ", ".join(labels + ["..."] * (len(terms) > len(labels)))
        size = sum(abs(coefficient) for _, coefficient in terms)
        rows["dropped terms"] = f"{len(terms)}, of total size {size:.3g}, within epsilon: {listed}"
    return rows
