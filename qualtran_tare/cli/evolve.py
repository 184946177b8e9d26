"""Print what it costs to apply exp(-iHt)."""

from argparse import ArgumentParser, Namespace

from qualtran_tare.cli import algorithm, encoding, flags
from qualtran_tare.progress import progress


def add_flags(parser: ArgumentParser) -> None:
    flags.add_input(parser)
    add = parser.add_argument_group("time evolution").add_argument
    add("--time", type=float, required=True, metavar="T", help="t, in units with hbar = 1")
    add("--epsilon", type=float, help="the bound on ||exp(-iHt) - block|| (default 1e-3)")
    flags.add_max_qubits(add)
    algorithm.add_flags(parser)


def run(args: Namespace) -> None:
    from qualtran_tare.operators.checks import check_real

    check_real(args.time, "time")  # The library would call it t, which is no flag.
    algorithm.check_machine(args)
    h, reading = encoding.read(args)
    with progress("Choosing the circuit"):
        from qualtran_tare import time_evolution

        options = flags.given(args, ("epsilon", "max_qubits"))
        bloq = time_evolution(h, args.time, **options, rotation_model=flags.rotation_model(args))
    words: dict[str, object] = {"time": args.time, "epsilon": float(bloq.epsilon)}
    data = words | {"mu": bloq.mu}
    if bloq.mu:
        words["conserved number"] = f"{bloq.mu:.10g} times the sum of all Z, applied as rotations"
    algorithm.show(args, h, reading, bloq, data, words)
