"""The subcommands about one encoding of an operator: `cost`, `compare`, `report` and `export`."""

import os
from argparse import Namespace
from typing import Any

import qualtran_tare
from qualtran_tare.cli import encoding, flags
from qualtran_tare.cli.terminal import (
    aligned,
    check_output,
    if_verifying,
    note,
    opened,
    print_costs,
    strict_json,
    write,
)
from qualtran_tare.common.progress import progress
from qualtran_tare.common.spelling import flag

_TITLES = {
    "n_qubits": "system qubits (n)",
    "n_terms": "terms (m)",
    "n_orbitals": "orbitals",
    "n_electrons": "electrons",
    "shifted_for": "shifted for electrons",
}
_QASM_VERSIONS = {"qasm2": 2, "qasm3": 3}


def cost(args: Namespace) -> None:
    flags.check_method(args)
    h, reading = encoding.read(args)
    bloq = encoding.encode(h, args)
    from qualtran_tare import costs
    from qualtran_tare.reporting import checks, figures

    check = if_verifying(args, lambda: checks.check_encoding(bloq, h))
    with progress("Counting gates"):
        data: dict[str, Any] = {
            **figures.sizes(h),
            "alpha": float(bloq.alpha),
            "epsilon": float(bloq.epsilon),
            "toffolis": figures.toffolis(bloq),
            "t_count": costs.t_count(bloq, flags.rotation_model(args)),
            "qubits": costs.qubit_count(bloq),
            **figures.depths_if_listed(bloq, flags.rotation_model(args)),
        }
    titles = _TITLES | figures.TITLES
    words = {titles.get(key, key): value for key, value in data.items() if value is not None}
    for depth in ("depth", "reaction depth"):
        words.setdefault(depth, figures.TOO_LONG)
    dropped = [[label, c.real, c.imag] for label, c in bloq.dropped_terms]
    data |= {"input": reading, "construction": bloq.construction, "dropped_terms": dropped}
    print_costs(args, bloq, encoding.choices(h, args, reading, bloq), words, data, check)


def compare(args: Namespace) -> None:
    check_output(args.output, args.file)
    h, reading = encoding.read(args)
    with progress("Comparing"):
        table = _comparison(h, args)
    note(aligned({"input": reading}))
    if args.format == "json":
        write(strict_json(table.to_json(), indent=2) + "\n", args.output)
    else:
        write(table.to_csv() if args.format == "csv" else f"{table}\n", args.output)


def _comparison(h: Any, args: Namespace) -> Any:
    # The file's folder does not belong in a page that is passed on.
    name = "standard input" if args.file == "-" else os.path.basename(args.file)
    return qualtran_tare.compare(h, **flags.given(args, ["epsilon"]), name=name)


def report(args: Namespace) -> None:
    flags.check_method(args)
    check_output(args.output, args.file)
    h, reading = encoding.read(args)
    bloq = encoding.encode(h, args)
    choices = encoding.choices(h, args, reading, bloq)
    with progress("Comparing and drawing"):
        from qualtran_tare.reporting import call_graph, checks, page

        check = None
        try:
            check = checks.check_encoding(bloq, h)
            checked = str(check)
        except checks.CannotVerify as refusal:
            checked = f"not checked. {refusal}"
        table = _comparison(h, args)
        text = page.report_page(bloq, choices | {"options": _options(args)}, checked, table)
    note(aligned(choices | {"check": checked}))
    if not call_graph.has_graphviz():
        note(f"The page has no call graph. {call_graph.NO_GRAPHVIZ}")
    write(text, args.output)
    if check is not None:
        check.require_pass()


def _options(args: Namespace) -> str:
    """The flags that chose the encoding, so that a reader can build it again."""
    of_input = ("n_electrons", "n_ones", "tolerance", "seed")
    given = flags.given(args, ["method", *flags.METHOD_KEYWORDS[args.method], *of_input])
    words = [
        f"{flag(key)} {','.join(map(str, value)) if isinstance(value, list) else value}"
        for key, value in given.items()
    ]
    switches = ("self_inverse", "shift", "factorize", "without_identity")
    words += [flag(key) for key in switches if vars(args)[key]]
    return " ".join(words)


def export(args: Namespace) -> None:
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
        "global phase": flags.GLOBAL_PHASE[args.format],
    }
    if args.format in _QASM_VERSIONS:
        with opened(args.output) as file:
            version = _QASM_VERSIONS[args.format]
            written = qualtran_tare.export.write_qasm(bloq, file, version, args.gates)
        if written is not None:
            priced = qualtran_tare.t_count(bloq, flags.rotation_model(args))
            remark = f", with rotations synthesised (t_count is {priced})"
            facts["T gates"] = f"{written}" if written == priced else f"{written}{remark}"
    else:
        with progress("Exporting"):
            text = _json(bloq, args.format)
        write(text, args.output)
    note(aligned({**encoding.choices(h, args, reading, bloq), **facts}))


def _json(bloq: Any, kind: str) -> str:
    import cirq

    if kind == "cirq-json":
        return f"{cirq.to_json(qualtran_tare.export.to_cirq(bloq), indent=None)}\n"
    return qualtran_tare.export.to_qref(bloq).model_dump_json(indent=2, exclude_none=True) + "\n"
