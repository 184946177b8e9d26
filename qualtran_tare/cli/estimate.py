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
        default=1.6e-3,
        metavar="ERROR",
        help="the bound on the energy's error, in the operator's units (default 1.6e-3)",
    )
    add(
        "--confidence",
        type=float,
        metavar="P",
        help="the probability with which the bound holds, such as 0.99; without it, the bound is "
        "on the root-mean-square error, or with --overlap at 0.99",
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
    about = "cost all the runs that find the ground energy, from a state with this weight on it"
    add("--overlap", type=float, metavar="P", help=about)
    about = "that state, with qubit 0 leftmost (default: Hartree-Fock, or a fit's reference)"
    add("--state", metavar="BITS", help=about)
    flags.add_max_qubits(add)
    algorithm.add_flags(parser)


def run(args: Namespace) -> None:
    from qualtran_tare.operators.fit import Fit

    flags.check_needs(args, "overlap", "state")
    algorithm.check_machine(args)
    source, reading = encoding.load(args)
    molecule = _molecule_to_compare(args, source)
    whole, reading = encoding.transformed(args, source, reading)
    h, reading = encoding.trimmed(args, whole, reading)
    at_most = args.energy_at_most
    if at_most is None and isinstance(h, Fit):
        at_most = h.reference_energy
    options = flags.given(args, ("confidence", "max_qubits"))
    options |= {"energy_at_most": at_most, "rotation_model": flags.rotation_model(args)}
    with progress("Choosing the circuit"):
        from qualtran_tare import ground_energy, phase_estimation

        if args.overlap is None:
            bloq, experiment = phase_estimation(h, args.energy_error, **options), None
            error, confidence = float(bloq.energy_error), bloq.confidence
        else:
            state, name = _state(args, h)
            experiment = ground_energy(h, state, args.overlap, args.energy_error, **options)
            bloq, error, confidence = experiment.estimation, experiment.error, experiment.confidence
    meaning = algorithm.promise(confidence)
    data = {"energy_error": error, "confidence": confidence, "energy_at_most": at_most}
    words = {"energy error": f"{error:.6g}, {meaning}"}
    if isinstance(whole, Fit):
        change = None if molecule is None else whole.energy_change(molecule)
        data |= {"residual": whole.residual, "energy_change": change}
        words["energy error"] = f"{error:.6g}, a bound for the fitted molecule, {meaning}"
        words["effect of the fit"] = _effect(whole.residual, change)
    if at_most is not None:
        origin = ", the fit's reference energy" if args.energy_at_most is None else ""
        words["energy at most"] = f"{at_most:.10g}{origin}; the bound does not hold above it"
    if experiment is not None:
        data |= {"state": name, "overlap": args.overlap}
        words["state"] = f"{name}, with your claim of an overlap of at least {args.overlap:g}"
    algorithm.show(args, h, reading, bloq, data, words, experiment)


def _state(args: Namespace, h: Any) -> tuple[Any, str]:
    """The state, and its name."""
    if args.state is not None:
        return algorithm.state(args, h), args.state
    if hasattr(h, "reference"):
        return h.reference, "the fit's reference determinant"
    if getattr(h, "n_electrons", None) is None:
        raise ValueError(
            "--overlap needs a state, and only a molecule with a number of electrons has one of "
            "its own. Give --state BITS."
        )
    return h.hartree_fock, "Hartree-Fock"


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
