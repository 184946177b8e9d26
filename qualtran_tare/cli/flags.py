"""The flags that subcommands share. Each is a Python keyword with dashes."""

import math
import re
from argparse import ArgumentParser, ArgumentTypeError, Namespace
from collections.abc import Callable, Iterable
from typing import Any

from qualtran_tare.spelling import flag

# The keywords that only one method takes.
METHOD_KEYWORDS = {
    "auto": ("epsilon", "minimize", "max_qubits"),
    "tare": (
        *("labels", "family", "u_anti", "w", "tags", "assignment"),
        *("ancilla_bitsize", "rotation_eps"),
    ),
}


def add_input(parser: ArgumentParser) -> None:
    parser.add_argument(
        "file", metavar="FILE", help="the operator or molecule, or - for standard input"
    )
    add = parser.add_argument_group("input").add_argument
    add(
        "--qubit-order",
        type=_qubit_order,
        metavar="ORDER",
        help="where qubit 0 stands in a dense label: leftmost, or rightmost as in Qiskit; "
        "or the qubits in order, such as 2,0,1",
    )
    add("--n-qubits", type=int, metavar="N", help="the width, if more than the labels need")
    add("--key", help="the HDF5 dataset or JSON key that holds the operator")
    add("--without-identity", action="store_true", help="leave out the identity term")
    add(
        "--shift",
        action="store_true",
        help="lower a molecule's alpha, keeping its energies at its own electron count only",
    )


def add_output(parser: ArgumentParser) -> None:
    parser.add_argument("--output", metavar="PATH", help="a file, in place of standard output")


def add_printing(parser: ArgumentParser) -> None:
    about = "also say where the T gates go, by part"
    parser.add_argument("--breakdown", action="store_true", help=about)
    parser.add_argument("--json", action="store_true", help="print one JSON object")


def add_max_qubits(add: Callable[..., Any]) -> None:
    add(
        "--max-qubits",
        type=_limit,
        metavar="N",
        help="the most logical qubits, work qubits included, or inf; without it, a toy operator "
        "is kept narrow enough to simulate",
    )


def add_encoding(parser: ArgumentParser) -> None:
    add = parser.add_argument_group("encoding").add_argument
    add(
        "--method",
        choices=list(METHOD_KEYWORDS),
        default="auto",
        help="auto (the default) picks the best construction; tare is the paper's circuit",
    )
    add("--self-inverse", action="store_true", help="make U^2 = I, as a qubitization walk needs")

    add = parser.add_argument_group("with --method auto").add_argument
    add("--epsilon", type=float, help="the bound on ||A - alpha*block|| (default 1e-3)")
    add(
        "--minimize",
        choices=["cost", "t_count", "depth", "qubits"],
        help="what to make smallest (default cost: T count times alpha)",
    )
    add_max_qubits(add)
    _add_tare(parser)


def _add_tare(parser: ArgumentParser) -> None:
    about = "The first choice is the default, and the paper's. Lists are comma-separated."
    add = parser.add_argument_group("with --method tare", about).add_argument
    add("--labels", type=_labels, help="binary, one_hot, the most ancillas, or a list of integers")
    add("--family", type=_paulis, help="jordan_wigner, ternary_tree, matched, or a list of strings")
    add("--u-anti", choices=["cascade", "tree"], help="the circuit for UAnti")
    add("--w", choices=["uniform", "weighted"], help="the superposition of the labels")
    add("--tags", type=_paulis, help="min_weight, closed_form, joint, or a list of strings")
    add("--assignment", choices=["in_order", "optimized"], help="of terms to family strings")
    add("--ancilla-bitsize", type=int, metavar="N", help="the width of your own labels")
    add("--rotation-eps", type=float, metavar="EPS", help="each rotation's error (default 1e-10)")


def _limit(text: str) -> float:
    try:
        return math.inf if text == "inf" else int(text)
    except ValueError:
        raise ArgumentTypeError(f"{text!r} is no limit. Give an integer, or inf.") from None


def _items(text: str) -> list[Any]:
    """A list, with its integers as such. The comma in a name like q(0, 1) separates nothing."""
    items = [item.strip() for item in re.split(r",(?![^(]*\))", text.removesuffix(","))]
    return [int(item) if re.fullmatch(r"-?[0-9]+", item) else item for item in items]


def _qubit_order(text: str) -> Any:
    return _items(text) if "," in text or text.isdecimal() else text


def _labels(text: str) -> Any:
    return _items(text) if "," in text else _items(text)[0]


def _paulis(text: str) -> Any:
    is_list = "," in text or re.fullmatch("[IXYZ]+", text)
    return [str(item) for item in _items(text)] if is_list else text


def given(args: Namespace, keywords: Iterable[str]) -> dict[str, Any]:
    """The flags that the user set. The library keeps the defaults of the others."""
    return {key: getattr(args, key) for key in keywords if getattr(args, key, None) is not None}


def check_method(args: Namespace) -> None:
    for method, keywords in METHOD_KEYWORDS.items():
        if method != args.method and (stray := given(args, keywords)):
            raise ValueError(
                f"--method {args.method} does not take {', '.join(map(flag, stray))}. "
                f"Leave that out, or use --method {method}."
            )
