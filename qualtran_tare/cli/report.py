"""Write one HTML page on an operator: its encoding, costs, check, comparison and drawings."""

from argparse import ArgumentParser, Namespace

from qualtran_tare.cli import encoding, flags
from qualtran_tare.cli.terminal import aligned, check_output, note, write
from qualtran_tare.progress import progress
from qualtran_tare.spelling import flag


def add_flags(parser: ArgumentParser) -> None:
    flags.add_input(parser)
    flags.add_encoding(parser)
    flags.add_output(parser)


def run(args: Namespace) -> None:
    flags.check_method(args)
    check_output(args.output, args.file)
    h, reading = encoding.read(args)
    bloq = encoding.encode(h, args)
    choices = encoding.choices(h, args, reading, bloq)
    with progress("Comparing and drawing"):
        from qualtran_tare import compare
        from qualtran_tare.reporting import call_graph, checks, page

        check = None
        try:
            check = checks.check_encoding(bloq, h)
            checked = str(check)
        except checks.CannotVerify as refusal:
            checked = f"not checked. {refusal}"
        table = compare(h, **flags.given(args, ["epsilon"]), name=encoding.name(args))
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
