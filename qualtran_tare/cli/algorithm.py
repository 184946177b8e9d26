"""What `estimate` and `evolve` share: the costs of a whole algorithm, down to the machine."""

from argparse import ArgumentParser, Namespace
from collections.abc import Mapping
from typing import TYPE_CHECKING, Any

from qualtran_tare.cli import encoding, flags
from qualtran_tare.cli.terminal import print_costs
from qualtran_tare.progress import progress

if TYPE_CHECKING:
    from qualtran_tare.reporting.figures import Operator

_LIMITS = {
    "factories": "the factories, which make the magic states",
    "data block": "the data block, which takes one magic state at a time from any factory",
    "readout": "the readout of the qubits, one at a time",
}


def add_flags(parser: ArgumentParser) -> None:
    """The defaults are spelled out, because they are printed beside the hours."""
    add = parser.add_argument_group("surface-code machine").add_argument
    about = "the largest chance of a logical error in the whole run (default %(default)s)"
    add("--failure", type=float, default=0.01, metavar="P", help=about)
    about = "the error rate of a physical operation (default %(default)s)"
    add("--physical-error", type=float, default=1e-3, metavar="P", help=about)
    about = "the microseconds of one round of error correction (default %(default)s)"
    add("--cycle-us", type=float, default=1.0, metavar="US", help=about)
    flags.add_printing(parser)


def check_machine(args: Namespace) -> None:
    """Refuses a bad flag before the long work, by costing a circuit that any machine can run."""
    with progress("Loading Qualtran"):
        from qualtran.bloqs.basic_gates import XGate

        _machine(XGate(), args)


def promise(confidence: float | None) -> str:
    if confidence is None:
        return "root-mean-square; a single run often misses by more, so see --confidence"
    return f"with probability {confidence}"


def state(args: Namespace, h: Any) -> str:
    """The bits of --state. A shifted operator holds for one number of ones only."""
    if len(args.state) != h.n_qubits or args.state.strip("01"):
        raise ValueError(
            f"--state {args.state!r} is no state of this operator. Give {h.n_qubits} bits, with "
            "qubit 0 leftmost."
        )
    ones = getattr(h, "shifted_for", args.n_ones)
    if ones not in (None, args.state.count("1")):
        raise ValueError(
            f"--state {args.state} has {args.state.count('1')} ones, but the operator was shifted "
            f"for {ones}, and is wrong at any other number. Give a state with {ones}."
        )
    return args.state


def show(
    args: Namespace,
    h: "Operator",
    reading: str,
    bloq: Any,
    accuracy: Mapping[str, object],
    accuracy_in_words: Mapping[str, object],
    experiment: Any = None,
) -> None:
    """Prints the costs of an algorithm, or of all the runs of an experiment around it."""
    from qualtran_tare.reporting.figures import sizes

    walked = getattr(bloq, "walked", bloq.encoding)
    figures = {"alpha": float(walked.alpha), "offset": float(bloq.offset), "walks": int(bloq.walks)}
    if experiment is not None:
        bloq, figures["runs"] = experiment, experiment.runs
        figures["rank"] = experiment.rank
    with progress("Counting gates"):
        figures |= _logical(bloq, flags.rotation_model(args))
    refusal = None
    with progress("Sizing the machine"):
        try:
            figures |= _machine(bloq, args)
        except ValueError as no_machine:  # The logical costs hold all the same.
            refusal = no_machine
    choices = {"input": reading, "encoding": walked.construction}
    if encoding.is_kept_narrow(h, args, without_constant=True):
        choices["kept narrow"] = "so that it can be simulated; --max-qubits inf lifts that"
    choices |= encoding.dropped(walked)
    about = {"input": reading, "construction": walked.construction}
    data = {**sizes(h), **accuracy, **figures, **about}
    print_costs(args, bloq, choices, {**accuracy_in_words, **_in_words(figures)}, data)
    if refusal:
        raise refusal


def _logical(bloq: Any, rotation_model: Any) -> dict[str, Any]:
    from qualtran_tare import costs
    from qualtran_tare.costs.keys import circuit_and_runs
    from qualtran_tare.encoding.prices import AND_PRICE
    from qualtran_tare.reporting.figures import toffolis

    circuit, runs = circuit_and_runs(bloq)
    ands, t_count = runs * toffolis(circuit), costs.t_count(bloq, rotation_model)
    return {
        "toffolis": ands,
        "t_gates": t_count - AND_PRICE * ands,
        "t_count": t_count,
        "logical_qubits": costs.qubit_count(bloq),
    }


def _machine(bloq: Any, args: Namespace) -> dict[str, Any]:
    from qualtran_tare import costs

    model = flags.rotation_model(args)
    machine = costs.physical_cost(bloq, args.failure, args.physical_error, args.cycle_us, model)
    return {
        "physical_qubits": machine.physical_qubits,
        "hours": machine.hours,
        "distance": machine.distance,
        "factories": machine.factories,
        "limited_by": machine.limited_by,
        "failure": machine.failure,
        "physical_error": args.physical_error,
        "cycle_us": args.cycle_us,
    }


def _in_words(figures: dict[str, Any]) -> dict[str, object]:
    from qualtran_tare.costs.tables import shown

    rows = {
        "alpha": figures["alpha"],
        "offset": f"{figures['offset']:.10g}, a constant that is not in the encoding",
        "walks": shown(figures["walks"]),
    }
    if "runs" in figures:
        runs, rank = figures["runs"], figures["rank"]
        reading = f", read by result {rank} from the lowest" if runs > 1 else ""
        rows["runs"] = f"{runs}{reading}; the costs below count every run, with its state"
    rows |= {
        "Toffolis": shown(figures["toffolis"]),
        "T gates": f"{figures['t_gates']:,}, besides the Toffolis",
        "T count": f"{figures['t_count']:,}, with 4 for each Toffoli",
        "logical qubits": shown(figures["logical_qubits"]),
    }
    if "hours" in figures:
        rows["physical qubits"] = shown(figures["physical_qubits"])
        rows["hours"] = shown(figures["hours"])
        rows["machine"] = (
            "surface code of distance {distance}, physical error {physical_error:g}, "
            "{cycle_us:g} us a cycle; the run fails with probability {failure:.2g}"
        ).format(**figures)
        rows["factories"] = f"{figures['factories']}, the number with the fewest qubit-hours"
        rows["limited by"] = _LIMITS[figures["limited_by"]]
    return rows
