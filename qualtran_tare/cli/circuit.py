"""The subcommands about one encoding of an operator: `cost`, `compare`, `report` and `export`."""

import os
from argparse import Namespace
from typing import Any

import qualtran_tare
from qualtran_tare.cli import encoding, flags, terminal
from qualtran_tare.cli.terminal import aligned, note, write
from qualtran_tare.common.progress import progress
from qualtran_tare.common.spelling import flag

_TITLES = {
    "n_qubits": "system qubits (n)",
    "n_terms": "terms (m)",
    "n_orbitals": "orbitals",
    "n_electrons": "electrons",
    "shifted_for": "shifted for electrons",
}


def cost(args: Namespace) -> None:
    h, bloq, choices = encoding.built(args)
    from qualtran_tare.reporting import checks, figures

    check = terminal.if_verifying(args, lambda: checks.check_encoding(bloq, h))
    with progress("Counting gates"):
        data: dict[str, Any] = figures.sizes(h) | figures.of_encoding(bloq, args.rotation_model)
    titles = _TITLES | figures.TITLES
    words = {titles.get(key, key): value for key, value in data.items() if value is not None}
    for depth in ("depth", "reaction depth"):
        words.setdefault(depth, figures.TOO_LONG)
    dropped = [[label, c.real, c.imag] for label, c in bloq.dropped_terms]
    data |= {"input": choices["input"], "construction": bloq.construction, "dropped_terms": dropped}
    terminal.print_costs(args, bloq, choices, words, data, check)


def compare(args: Namespace) -> None:
    h, reading = encoding.read(args)
    with progress("Comparing"):
        table = _comparison(h, args)
    note(aligned({"input": reading}))
    if args.format == "json":
        write(terminal.strict_json(table.to_json(), indent=2) + "\n", args.output)
    else:
        write(table.to_csv() if args.format == "csv" else f"{table}\n", args.output)


def _comparison(h: Any, args: Namespace) -> Any:
    # The file's folder does not belong in a page that is passed on.
    name = "standard input" if args.file == "-" else os.path.basename(args.file)
    return qualtran_tare.compare(h, **flags.given(args, ["epsilon"]), name=name)


def report(args: Namespace) -> None:
    h, bloq, choices = encoding.built(args)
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
    of_input = ("n_electrons", "n_ones", *flags.FIT_KEYWORDS)
    given = flags.given(args, ["method", *flags.METHOD_KEYWORDS[args.method], *of_input])
    words = [
        f"{flag(key)} {','.join(map(str, value)) if isinstance(value, list) else value}"
        for key, value in given.items()
    ]
    switches = ("self_inverse", "shift", "factorize", "without_identity")
    words += [flag(key) for key in switches if vars(args)[key]]
    return " ".join(words)


def export(args: Namespace) -> None:
    _, bloq, choices = encoding.built(args)
    facts = {
        "alpha": float(bloq.alpha),
        "epsilon": float(bloq.epsilon),
        "registers": ", ".join(f"{r.name} ({r.total_bits()})" for r in bloq.signature),
        "global phase": flags.GLOBAL_PHASE[args.format],
    }
    if version := flags.QASM_VERSIONS.get(args.format):
        with terminal.opened(args.output) as file:
            written = qualtran_tare.export.write_qasm(bloq, file, version, args.gates)
        if written is not None:
            priced = qualtran_tare.t_count(bloq, args.rotation_model)
            remark = f", with rotations synthesised (t_count is {priced})"
            facts["T gates"] = f"{written}" if written == priced else f"{written}{remark}"
    else:
        with progress("Exporting"):
            text = _json(bloq, args.format)
        write(text, args.output)
    note(aligned(choices | facts))


def _json(bloq: Any, kind: str) -> str:
    import cirq

    if kind == "cirq-json":
        return f"{cirq.to_json(qualtran_tare.export.to_cirq(bloq), indent=None)}\n"
    return qualtran_tare.export.to_qref(bloq).model_dump_json(indent=2, exclude_none=True) + "\n"
