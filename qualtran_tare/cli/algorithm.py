"""`estimate` and `evolve`: the costs of a whole algorithm, down to the machine."""

import math
from argparse import Namespace
from collections.abc import Mapping
from importlib.util import find_spec
from typing import Any

import attrs
import numpy as np
from qualtran.bloqs.basic_gates import XGate

import qualtran_tare
from qualtran_tare import expectation, ground_energy, phase_estimation
from qualtran_tare.algorithms.experiments.expectation import state_epsilon
from qualtran_tare.cli import encoding, flags
from qualtran_tare.cli.terminal import if_verifying, print_costs
from qualtran_tare.common.checks import check_real
from qualtran_tare.common.progress import progress
from qualtran_tare.costs import physical_cost, qubit_count, t_count
from qualtran_tare.costs.keys import circuit_and_runs
from qualtran_tare.costs.tables import cell_text
from qualtran_tare.encoding.preparation import as_state
from qualtran_tare.encoding.prices import AND_PRICE
from qualtran_tare.formats.operators import read_described
from qualtran_tare.operators.molecule import Molecule, Operator
from qualtran_tare.reporting.checks import Check
from qualtran_tare.reporting.figures import sizes, toffolis
from qualtran_tare.squares.fit import Fit

# Up to here, `energy_change` takes about a second.
_QUICK_ORBITALS = 8
# The evolution's epsilon is tried at these multiples of the one that is usually best.
_MULTIPLES = (0.25, 0.5, 1, 2)
_LIMITS = {
    "factories": "the factories, which make the magic states",
    "data block": "the data block, which takes one magic state at a time from any factory",
    "readout": "the readout of the qubits, one at a time",
}


def estimate(args: Namespace) -> None:
    _machine(XGate(), args)  # Any machine can run this, so it refuses a bad flag, and early.
    source, reading = encoding.load(args)
    molecule = _molecule_to_compare(args, source)
    whole, reading = encoding.transformed(args, source, reading)
    h, reading = encoding.trimmed(args, whole, reading)
    at_most, origin = _highest_energy(args, h)
    keywords = "confidence", "max_qubits", "method", "energy_at_least", "rotation_model"
    options: dict[str, Any] = flags.given(args, keywords) | {"energy_at_most": at_most}
    with progress("Choosing the circuit"):
        if args.overlap is None:
            bloq, experiment = phase_estimation(h, args.energy_error, **options), None
            error, confidence = float(bloq.energy_error), bloq.confidence
        else:
            state, name = _first_state(args, h)
            experiment = ground_energy(h, state, args.overlap, args.energy_error, **options)
            bloq, error, confidence = experiment.estimation, experiment.error, experiment.confidence
    meaning = _promise(confidence)
    data = {"energy_error": error, "confidence": confidence, "energy_at_most": at_most}
    data["energy_at_least"] = at_least = args.energy_at_least
    words = {"energy error": f"{error:.6g}, {meaning}"}
    if isinstance(whole, Fit):
        change = whole.change
        if molecule is not None and (change is None or not args.factorize):
            change = whole.energy_change(molecule)
        data |= {"residual": whole.residual, "energy_change": change}
        words["energy error"] = f"{error:.6g}, a bound for the fitted molecule, {meaning}"
        words["effect of the fit"] = _effect(whole.residual, change)
    if at_least is not None:
        words["energy at least"] = f"{at_least:.10g}, as you claim"
    if at_most is not None:
        words["energy at most"] = f"{at_most:.10g}{origin}; the bound does not hold above it"
    if experiment is not None:
        data |= {"state": name, "overlap": args.overlap}
        words["state"] = f"{name}, with your claim of an overlap of at least {args.overlap:g}"
    _show(args, h, reading, bloq, data, words, experiment)


def _highest_energy(args: Namespace, h: Any) -> tuple[float | None, str]:
    """The claim, and its origin. A state's mean bounds the lowest energy on which it has weight."""
    if args.energy_at_most is not None or not isinstance(h, Fit):
        return args.energy_at_most, ""
    if args.state is None:
        return h.reference_energy, ", the fit's reference energy"
    filled = list(map(int, _checked_state(args, h)))
    densities = [np.diag(filled[spin::2]) for spin in (0, 1)]
    return attrs.evolve(h, reference=densities).reference_energy, ", the state's own energy"


def _first_state(args: Namespace, h: Any) -> tuple[Any, str]:
    """The state, and its name."""
    if args.state is not None:
        return _checked_state(args, h), args.state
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
    if args.energy_change is None:
        is_small = isinstance(source, Molecule) and source.n_orbitals <= _QUICK_ORBITALS
        is_unchecked = args.tolerance is not None and args.change_at_most is None
        return source if is_unchecked and is_small and find_spec("pyscf") else None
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
        return f"{about}, and there is no estimate of the energy. --energy-change gives one"
    return f"{change:+.2g} on the ground energy, an estimate that is {about}"


def evolve(args: Namespace) -> None:
    check_real(args.time, "time")  # The library would call it t, which is no flag.
    _machine(XGate(), args)  # Any machine can run this, so it refuses a bad flag, and early.
    h, reading = encoding.read(args)
    with progress("Choosing the circuit"):
        if args.observable is None:
            bloq = _evolution(args, h, args.max_qubits, **flags.given(args, ["epsilon"]))
            experiment = None
        else:
            observable, about = read_described(
                args.observable, qubit_order=args.qubit_order, n_qubits=h.n_qubits
            )
            bloq, experiment = _cheapest(args, h, observable)
    words: dict[str, object] = {"time": args.time, "epsilon": float(bloq.epsilon)}
    data = words | {"mu": bloq.mu}
    if bloq.mu:
        words["conserved number"] = f"{bloq.mu:.10g} times the sum of all Z, applied as rotations"
    if experiment is not None:
        evolutions = 2 * experiment.estimation.walks
        data |= flags.given(args, ("state", "error")) | {"confidence": args.confidence}
        data |= {"observable": about, "evolutions": evolutions}
        words["observable"], words["state"] = about, f"{args.state}, with qubit 0 leftmost"
        words["error"] = f"{args.error:.6g}, {_promise(args.confidence)}"
        words["evolutions"] = f"{evolutions:,} in a run, each as below"
    _show(args, h, reading, bloq, data, words, experiment)


def _evolution(args: Namespace, h: Any, limit: float | None, **accuracy: Any) -> Any:
    options = flags.given(args, ("method", "rotation_model")) | accuracy
    return qualtran_tare.time_evolution(h, args.time, max_qubits=limit, **options)


def _cheapest(args: Namespace, h: Any, observable: Any) -> tuple[Any, Any]:
    """The evolution and the experiment. A finer evolution is dearer, but runs less often."""
    state, model = _checked_state(args, h), args.rotation_model
    usual = state_epsilon(observable, args.error, args.confidence)
    found, most, fewest = [], args.max_qubits or math.inf, math.inf
    for epsilon in [k * usual for k in _MULTIPLES] if args.epsilon is None else [args.epsilon]:
        evolution = _evolution(args, h, args.max_qubits, epsilon=epsilon)
        while True:
            read = expectation(observable, evolution @ state, args.error, args.confidence, model)
            fewest = min(fewest, qubits := qubit_count(read))
            if qubits <= most:
                found.append((evolution, read))
                break
            if qubit_count(evolution) == h.n_qubits:
                break
            # The reading adds qubits, so the evolution must give some up. An ancilla counts twice.
            narrower = qubit_count(evolution) - max(1, (qubits - most) // 2)
            try:
                evolution = _evolution(args, h, max(narrower, h.n_qubits), epsilon=epsilon)
            except ValueError:  # None is narrower.
                break
    if not found:
        raise ValueError(
            f"The evolution fits in --max-qubits {args.max_qubits}, but reading the observable "
            f"makes it {fewest} or more. Leave the limit out, or allow more."
        )
    return min(found, key=lambda pair: t_count(pair[1], model))


def _promise(confidence: float | None) -> str:
    if confidence is None:
        return "root-mean-square; a single run often misses by more, so see --confidence"
    return f"with probability {confidence}"


def _checked_state(args: Namespace, h: Any) -> str:
    if len(args.state) != h.n_qubits or args.state.strip("01"):
        raise ValueError(
            f"--state {args.state!r} is no state of this operator. Give {h.n_qubits} bits, with "
            "qubit 0 leftmost."
        )
    as_state(args.state, h)  # Refuses another number of particles, before the long work.
    return args.state


def _show(
    args: Namespace,
    h: Operator,
    reading: str,
    bloq: Any,
    accuracy: Mapping[str, object],
    accuracy_in_words: Mapping[str, object],
    experiment: Any,
) -> None:
    """Prints the costs of an algorithm, or of all the runs of an experiment around it."""
    check = if_verifying(args, lambda: _check(bloq, h))
    walked = getattr(bloq, "walked", bloq.encoding)
    figures: dict[str, Any] = {"method": bloq.method, "walks": int(bloq.walks)}
    figures |= {"alpha": float(walked.alpha), "offset": float(bloq.offset)}
    if experiment is not None:
        bloq, figures["runs"] = experiment, experiment.runs
        figures["rank"] = experiment.rank
    with progress("Counting gates"):
        circuit, runs = circuit_and_runs(bloq)
        ands, total = runs * toffolis(circuit), t_count(bloq, args.rotation_model)
        figures |= {"toffolis": ands, "t_gates": total - AND_PRICE * ands, "t_count": total}
        figures["logical_qubits"] = qubit_count(bloq)
    refusal = None
    with progress("Sizing the machine"):
        try:
            figures |= _machine(bloq, args)
        except ValueError as no_machine:  # The logical costs hold all the same.
            refusal = no_machine
    choices = {"input": reading, **encoding.described(walked, "encoding", "lifts that")}
    about = {"input": reading, "construction": walked.construction}
    data = {**sizes(h), **accuracy, **figures, **about}
    print_costs(args, bloq, choices, {**accuracy_in_words, **_in_words(figures)}, data, check)
    if refusal:
        raise refusal


def _check(bloq: Any, h: Operator) -> Any:
    """Of an evolution, or of the encoding or step that a phase estimation repeats."""
    with progress("Checking the circuit"):
        if hasattr(bloq, "mu"):
            return Check("verify", qualtran_tare.verify(bloq, h))
        verdict = qualtran_tare.verify(bloq.encoding, h - bloq.offset)
    reason = f"in the part that is repeated, {verdict.reason}"
    return Check("verify", attrs.evolve(verdict, reason=reason))


def _machine(bloq: Any, args: Namespace) -> dict[str, Any]:
    model = args.rotation_model
    machine = physical_cost(bloq, args.failure, args.physical_error, args.cycle_us, model)
    names = ("physical_qubits", "hours", "distance", "factories", "limited_by", "failure")
    figures = {name: getattr(machine, name) for name in names}
    return figures | flags.given(args, ("physical_error", "cycle_us"))


def _in_words(figures: dict[str, Any]) -> dict[str, object]:
    by_walks = figures["method"] == "walks"
    rows = {
        "method": "walks" if by_walks else "product, which repeats the step above",
        "alpha": figures["alpha"],
        "offset": f"{figures['offset']:.10g}, a constant that is not in the encoding",
        "walks" if by_walks else "steps": cell_text(figures["walks"]),
    }
    if "runs" in figures:
        runs, rank = figures["runs"], figures["rank"]
        reading = f", read by result {rank} from the lowest" if runs > 1 else ""
        rows["runs"] = f"{runs}{reading}; the costs below count every run, with its state"
    rows |= {
        "Toffolis": cell_text(figures["toffolis"]),
        "T gates": f"{figures['t_gates']:,}, besides the Toffolis",
        "T count": f"{figures['t_count']:,}, with 4 for each Toffoli",
        "logical qubits": cell_text(figures["logical_qubits"]),
    }
    if "hours" in figures:
        rows["physical qubits"] = cell_text(figures["physical_qubits"])
        rows["hours"] = cell_text(figures["hours"])
        rows["machine"] = (
            "surface code of distance {distance}, physical error {physical_error:g}, "
            "{cycle_us:g} us a cycle; the run fails with probability {failure:.2g}"
        ).format(**figures)
        rows["factories"] = f"{figures['factories']}, the number with the fewest qubit-hours"
        rows["limited by"] = _LIMITS[figures["limited_by"]]
    return rows
