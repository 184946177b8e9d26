"""Write the circuit of an operator's encoding for another tool."""

from argparse import ArgumentParser, Namespace
from typing import Any

from qualtran_tare.cli import encoding, flags
from qualtran_tare.cli.terminal import aligned, check_output, note, progress, write

_PHASE = {
    "qasm2": "only in a comment, since OpenQASM 2 has none",
    "qasm3": "kept",
    "cirq-json": "kept",
    "qref": "not kept, since QREF holds costs and no angles",
}


def add_flags(parser: ArgumentParser) -> None:
    flags.add_input(parser)
    flags.add_encoding(parser)
    about = "qasm3 and cirq-json keep the global phase"
    parser.add_argument("--format", required=True, choices=list(_PHASE), help=about)
    flags.add_output(parser)


def run(args: Namespace) -> None:
    flags.check_method(args)
    check_output(args.output, args.file)
    h, reading = encoding.read(args)
    bloq = encoding.encode(h, args)
    with progress("Exporting"):
        text = _text(bloq, args.format)
    facts = {
        "alpha": float(bloq.alpha),
        "epsilon": float(bloq.epsilon),
        "registers": ", ".join(f"{r.name} ({r.total_bits()})" for r in bloq.signature),
        "global phase": _PHASE[args.format],
    }
    note(aligned({**encoding.choices(h, args, reading, bloq), **facts}))
    write(text, args.output)


def _text(bloq: Any, kind: str) -> str:
    import cirq

    from qualtran_tare import export

    if kind == "cirq-json":
        return f"{cirq.to_json(export.to_cirq(bloq), indent=None)}\n"
    if kind == "qref":
        return export.to_qref(bloq).model_dump_json(indent=2, exclude_none=True) + "\n"
    return export.to_qasm(bloq, version=2 if kind == "qasm2" else 3)
