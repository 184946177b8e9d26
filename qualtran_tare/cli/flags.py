"""The flags that subcommands share. Each is a Python keyword with dashes."""

import math
import re
from argparse import ArgumentParser, ArgumentTypeError, Namespace
from collections.abc import Callable, Iterable
from contextlib import suppress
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
# The TARE paper's price is the library's default. The other is Qualtran's, of Beverland et al.
_ROTATION_MODELS = {"paper": None, "beverland": (0.53, 5.3)}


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
    add("--n-electrons", type=int, metavar="N", help="a molecule's, if its file does not say")
    add("--without-identity", action="store_true", help="leave out the identity term")
    about = "lower alpha, keeping the energies at one number of electrons or ones only"
    add("--shift", action="store_true", help=about)
    add("--n-ones", type=int, metavar="N", help="that number, for --shift of a Pauli sum")

    add = parser.add_argument_group("a molecule as a sum of squares").add_argument
    add("--factorize", action="store_true", help="fit it, which is an approximation")
    add("--tolerance", type=float, help="the most residual of the fit (default 0.002 an orbital)")
    add("--seed", type=int, help="of the fit (default 0)")
    add("--save-fit", metavar="PATH", help="keep the fit in a file, which serves as FILE later")


def add_rotation_model(parser: ArgumentParser) -> None:
    parser.add_argument(
        "--rotation-model",
        type=_slope_and_overhead,
        metavar="MODEL",
        help=f"the T gates of a rotation: {' or '.join(_ROTATION_MODELS)} (default paper), or "
        "SLOPE,OVERHEAD for SLOPE*log2(1/eps) + OVERHEAD",
    )


def rotation_model(args: Namespace) -> Any:
    if (numbers := getattr(args, "rotation_model", None)) is None:
        return None
    from qualtran.surface_code import RotationLogarithmicModel

    return RotationLogarithmicModel(*numbers)


def add_output(parser: ArgumentParser) -> None:
    parser.add_argument("--output", metavar="PATH", help="a file, in place of standard output")


def add_printing(parser: ArgumentParser) -> None:
    add_rotation_model(parser)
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


def _slope_and_overhead(text: str) -> tuple[float, float] | None:
    if text in _ROTATION_MODELS:
        return _ROTATION_MODELS[text]
    with suppress(ValueError):
        slope, overhead = map(float, text.split(","))
        if 0.1 <= slope <= 1e6 and -3 * slope <= overhead <= 1e6:
            return slope, overhead
    raise ArgumentTypeError(
        f"{text!r} is no price. Give {' or '.join(_ROTATION_MODELS)}, or two numbers up to 1e6, "
        "such as 3,-1: a slope of at least 0.1, and an overhead of at least -3 times that."
    )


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


def check_needs(args: Namespace, needed: str, *keywords: str) -> None:
    """These flags mean nothing without the `needed` one."""
    value = getattr(args, needed)
    if (value is None or value is False) and (stray := given(args, keywords)):
        raise ValueError(f"{flag(next(iter(stray)))} needs {flag(needed)}. Give both, or neither.")


def check_method(args: Namespace) -> None:
    for method, keywords in METHOD_KEYWORDS.items():
        if method != args.method and (stray := given(args, keywords)):
            raise ValueError(
                f"--method {args.method} does not take {', '.join(map(flag, stray))}. "
                f"Leave that out, or use --method {method}."
            )
