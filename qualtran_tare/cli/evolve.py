"""Print what it costs to apply exp(-iHt), or to measure an observable after it."""

from argparse import ArgumentParser, Namespace
from typing import Any

from qualtran_tare.cli import algorithm, encoding, flags
from qualtran_tare.progress import progress

# The evolution's epsilon is tried at these multiples of the one that is usually best.
_MULTIPLES = (0.25, 0.5, 1, 2)


def add_flags(parser: ArgumentParser) -> None:
    flags.add_input(parser)
    add = parser.add_argument_group("time evolution").add_argument
    add("--time", type=float, required=True, metavar="T", help="t, in units with hbar = 1")
    add("--epsilon", type=float, help="the bound on ||exp(-iHt) - block|| (default 1e-3)")
    flags.add_max_qubits(add)
    add = parser.add_argument_group("an observable's mean after the evolution").add_argument
    add("--observable", metavar="FILE", help="a Hermitian operator, read as the other file is")
    add("--state", metavar="BITS", help="the initial state, with qubit 0 leftmost")
    add("--error", type=float, help="the bound on the mean's error, the evolution's included")
    about = "the probability with which it holds; without it, it is root-mean-square"
    add("--confidence", type=float, metavar="P", help=about)
    algorithm.add_flags(parser)


def run(args: Namespace) -> None:
    from qualtran_tare.operators.checks import check_real

    check_real(args.time, "time")  # The library would call it t, which is no flag.
    flags.check_needs(args, "observable", "state", "error", "confidence")
    for needed in ("state", "error"):
        flags.check_needs(args, needed, "observable")
    algorithm.check_machine(args)
    h, reading = encoding.read(args)
    with progress("Choosing the circuit"):
        if args.observable is None:
            bloq, experiment = _evolution(args, h, **flags.given(args, ["epsilon"])), None
        else:
            observable, about = _observable(args, h.n_qubits)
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
        words["error"] = f"{args.error:.6g}, {algorithm.promise(args.confidence)}"
        words["evolutions"] = f"{evolutions:,} in a run, each with the walks below"
    algorithm.show(args, h, reading, bloq, data, words, experiment)


def _evolution(args: Namespace, h: Any, **accuracy: float) -> Any:
    from qualtran_tare import time_evolution

    model = flags.rotation_model(args)
    return time_evolution(
        h, args.time, **accuracy, max_qubits=args.max_qubits, rotation_model=model
    )


def _observable(args: Namespace, n_qubits: int) -> tuple[Any, str]:
    from qualtran_tare.formats.operators import read_described

    return read_described(args.observable, qubit_order=args.qubit_order, n_qubits=n_qubits)


def _cheapest(args: Namespace, h: Any, observable: Any) -> tuple[Any, Any]:
    """The evolution and the experiment. A finer evolution is dearer, but runs less often."""
    from qualtran_tare import costs, expectation
    from qualtran_tare.algorithms.experiments.expectation import state_epsilon

    state, model = algorithm.state(args, h), flags.rotation_model(args)
    usual = state_epsilon(observable, args.error, args.confidence)
    found = []
    for epsilon in [k * usual for k in _MULTIPLES] if args.epsilon is None else [args.epsilon]:
        evolution = _evolution(args, h, epsilon=epsilon)
        experiment = expectation(observable, evolution @ state, args.error, args.confidence, model)
        found.append((evolution, experiment))
    fewest = min(costs.qubit_count(experiment) for _, experiment in found)
    if args.max_qubits is not None:
        found = [pair for pair in found if costs.qubit_count(pair[1]) <= args.max_qubits]
    if not found:
        raise ValueError(
            f"The evolution fits in --max-qubits {args.max_qubits}, but reading the observable "
            f"makes it {fewest}. Leave the limit out, or allow more."
        )
    return min(found, key=lambda pair: costs.t_count(pair[1], model))
