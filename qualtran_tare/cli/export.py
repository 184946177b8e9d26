"""Write the circuit of an operator's encoding for another tool."""

import sys
from argparse import ArgumentParser, Namespace
from typing import Any

from qualtran_tare.cli import encoding, flags
from qualtran_tare.cli.terminal import aligned, check_output, note, write
from qualtran_tare.progress import progress

_QASM_VERSIONS = {"qasm2": 2, "qasm3": 3}
_PHASE = {
    "qasm2": "only in a comment, since OpenQASM 2 has none",
    "qasm3": "kept",
    "cirq-json": "kept",
    "qref": "not kept, since QREF holds costs and no angles",
}


def add_flags(parser: ArgumentParser) -> None:
    flags.add_input(parser)
    flags.add_encoding(parser)
    flags.add_rotation_model(parser)
    about = "qasm3 and cirq-json keep the global phase"
    parser.add_argument("--format", required=True, choices=list(_PHASE), help=about)
    parser.add_argument(
        "--gates",
        choices=["clifford_t"],
        help="with qasm2 or qasm3: the circuit that the T count is for, with its measurements, "
        "and with rotations synthesised",
    )
    flags.add_output(parser)


def run(args: Namespace) -> None:
    flags.check_method(args)
    if args.gates and args.format not in _QASM_VERSIONS:
        raise ValueError(
            f"--format {args.format} does not take --gates. Leave that out, or use --format qasm3."
        )
    check_output(args.output, args.file)
    h, reading = encoding.read(args)
    bloq = encoding.encode(h, args)
    facts = {
        "alpha": float(bloq.alpha),
        "epsilon": float(bloq.epsilon),
        "registers": ", ".join(f"{r.name} ({r.total_bits()})" for r in bloq.signature),
        "global phase": _PHASE[args.format],
    }
    if args.format in _QASM_VERSIONS:
        facts |= _write_qasm(bloq, args)
    else:
        with progress("Exporting"):
            text = _json(bloq, args.format)
        write(text, args.output)
    note(aligned({**encoding.choices(h, args, reading, bloq), **facts}))


def _write_qasm(bloq: Any, args: Namespace) -> dict[str, str]:
    """Returns what there is to say about the T gates."""
    from qualtran_tare import export, t_count

    target = sys.stdout if args.output in (None, "-") else args.output
    try:
        written = export.write_qasm(bloq, target, _QASM_VERSIONS[args.format], args.gates)
        sys.stdout.flush()
    except BrokenPipeError:
        raise
    except OSError as problem:
        if target is sys.stdout:
            raise
        raise OSError(f"--output {target!r}: {problem.strerror}. Give another place.") from problem
    if written is None:
        return {}
    if written == (priced := t_count(bloq, flags.rotation_model(args))):
        return {"T gates": f"{written}"}
    return {"T gates": f"{written}, with rotations synthesised (t_count is {priced})"}


def _json(bloq: Any, kind: str) -> str:
    import cirq

    from qualtran_tare import export

    if kind == "cirq-json":
        return f"{cirq.to_json(export.to_cirq(bloq), indent=None)}\n"
    return export.to_qref(bloq).model_dump_json(indent=2, exclude_none=True) + "\n"
