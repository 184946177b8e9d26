"""Print what it costs to measure a Hamiltonian's energy by phase estimation."""

from argparse import ArgumentParser, Namespace
from importlib.util import find_spec
from typing import Any

from qualtran_tare.cli import algorithm, encoding, flags
from qualtran_tare.progress import progress

# Up to here, `energy_change` takes about a second.
_QUICK_ORBITALS = 8


def add_flags(parser: ArgumentParser) -> None:
    flags.add_input(parser)
    add = parser.add_argument_group("phase estimation").add_argument
    add(
        "--energy-error",
        type=float,
        metavar="ERROR",
        help="the bound on the energy's error, in the operator's units (default 1.6e-3)",
    )
    add(
        "--confidence",
        type=float,
        metavar="P",
        help="the probability with which the bound holds, such as 0.99; without it, the bound is "
        "on the root-mean-square error",
    )
    about = (
        "keep the bound only up to this energy, for fewer walks (a fit's default: its reference)"
    )
    add("--energy-at-most", type=float, metavar="E", help=about)
    add(
        "--energy-change",
        nargs="?",
        const=True,
        metavar="MOLECULE",
        help="estimate what a fit did to the ground energy; for a saved fit, name its molecule",
    )
    flags.add_max_qubits(add)
    algorithm.add_flags(parser)


def run(args: Namespace) -> None:
    from qualtran_tare.operators.fit import Fit

    algorithm.check_machine(args)
    source, reading = encoding.load(args)
    molecule = _molecule_to_compare(args, source)
    whole, reading = encoding.transformed(args, source, reading)
    h, reading = encoding.trimmed(args, whole, reading)
    options = flags.given(args, ("energy_error", "confidence", "max_qubits", "energy_at_most"))
    if isinstance(h, Fit):
        options.setdefault("energy_at_most", h.reference_energy)
    with progress("Choosing the circuit"):
        from qualtran_tare import phase_estimation

        bloq = phase_estimation(h, **options, rotation_model=flags.rotation_model(args))
    error, at_most = float(bloq.energy_error), options.get("energy_at_most")
    if bloq.confidence is None:
        meaning = "root-mean-square; a single run often misses by more, so see --confidence"
    else:
        meaning = f"with probability {bloq.confidence}"
    data = {"energy_error": error, "confidence": bloq.confidence, "energy_at_most": at_most}
    words = {"energy error": f"{error:.6g}, {meaning}"}
    if isinstance(whole, Fit):
        change = None if molecule is None else whole.energy_change(molecule)
        data |= {"residual": whole.residual, "energy_change": change}
        words["energy error"] = f"{error:.6g}, a bound for the fitted molecule, {meaning}"
        words["effect of the fit"] = _effect(whole.residual, change)
    if at_most is not None:
        origin = ", the fit's reference energy" if args.energy_at_most is None else ""
        words["energy at most"] = f"{at_most:.10g}{origin}; the bound does not hold above it"
    algorithm.show(args, h, reading, bloq, data, words)


def _molecule_to_compare(args: Namespace, source: Any) -> Any:
    """What the fit came from, if its effect is asked for or quick. It is known before the fit."""
    from qualtran_tare.operators.fit import Fit
    from qualtran_tare.operators.molecule import Molecule

    if args.energy_change is None:
        is_small = isinstance(source, Molecule) and source.n_orbitals <= _QUICK_ORBITALS
        return source if args.factorize and is_small and find_spec("pyscf") else None
    if not args.factorize and (not isinstance(source, Fit) or args.energy_change is True):
        raise ValueError(
            "--energy-change compares a fit with its molecule. Give --factorize, or give a saved "
            "fit as FILE and its molecule's file after --energy-change."
        )
    if not find_spec("pyscf"):
        raise ImportError("--energy-change needs PySCF. Install qualtran-tare[chemistry].")
    return source if args.energy_change is True else Molecule.read(args.energy_change)


def _effect(residual: float, change: float | None) -> str:
    about = f"not in that bound; the residual is {residual:.3g}"
    if change is None:
        return f"{about}, which promises no energy. --energy-change gives an estimate"
    return f"{change:+.2g} on the ground energy, an estimate that is {about}"
