"""Compare the paper's TARE, our best encodings, three LCUs and digits, for one operator."""

from argparse import ArgumentParser, Namespace

from qualtran_tare.cli import encoding, flags
from qualtran_tare.cli.terminal import aligned, check_output, note, strict_json, write
from qualtran_tare.progress import progress


def add_flags(parser: ArgumentParser) -> None:
    flags.add_input(parser)
    add = parser.add_argument
    add("--epsilon", type=float, help="the bound on ||A - alpha*block|| (default 1e-3)")
    add("--format", choices=["text", "csv", "json"], default="text", help="(default text)")
    flags.add_output(parser)


def run(args: Namespace) -> None:
    check_output(args.output, args.file)
    h, reading = encoding.read(args)
    with progress("Comparing"):
        from qualtran_tare import compare

        table = compare(h, **flags.given(args, ["epsilon"]), name=encoding.name(args))
    note(aligned({"input": reading}))
    if args.format == "json":
        write(strict_json(table.to_json(), indent=2) + "\n", args.output)
    else:
        write(table.to_csv() if args.format == "csv" else f"{table}\n", args.output)
