"""The subcommands and their flags. Each is a Python keyword with dashes."""

import math
import re
from argparse import ArgumentParser, ArgumentTypeError, Namespace
from collections.abc import Callable, Iterable
from contextlib import suppress
from typing import Any

from qualtran_tare import __version__
from qualtran_tare.common.spelling import flag

# The keywords that only one method takes.
METHOD_KEYWORDS = {
    "auto": ("epsilon", "minimize", "max_qubits"),
    "tare": (
        *("labels", "family", "u_anti", "w", "tags", "assignment"),
        *("ancilla_bitsize", "rotation_eps"),
    ),
}
FIT_KEYWORDS = "tolerance", "change_at_most", "seed"
# The keywords that mean nothing without another one.
_NEEDS = {
    "shift": ("n_ones",),
    "factorize": (*FIT_KEYWORDS, "save_fit"),
    "overlap": ("state",),
    "observable": ("state", "error", "confidence"),
    "state": ("observable",),
    "error": ("observable",),
}
QASM_VERSIONS = {"qasm2": 2, "qasm3": 3}
# What each format of `export` does with it.
GLOBAL_PHASE = {
    "qasm2": "only in a comment, since OpenQASM 2 has none",
    "qasm3": "kept",
    "cirq-json": "kept",
    "qref": "not kept, since QREF holds costs and no angles",
}
# The TARE paper's price is the library's default. The other is Qualtran's, of Beverland et al.
_ROTATION_MODELS = {"paper": None, "beverland": "0.53,5.3"}


def command_line() -> ArgumentParser:
    # No abbreviations: a new flag would break the scripts that use them.
    parser = ArgumentParser(
        prog="qualtran-tare",
        description="Block-encode a sum of Pauli strings, or a molecule.",
        allow_abbrev=False,
    )
    parser.add_argument("--version", action="version", version=f"%(prog)s {__version__}")
    commands = parser.add_subparsers(dest="command", required=True)
    # Each of these adds a subcommand's own flags, and its docstring is the help.
    for add_flags in (_cost, _estimate, _evolve, _compare, _report, _export):
        name, about = add_flags.__name__.lstrip("_"), add_flags.__doc__
        command = commands.add_parser(name, help=about, description=about, allow_abbrev=False)
        _add_input(command)
        add_flags(command)
    return parser


def _cost(parser: ArgumentParser) -> None:
    """Print the alpha, error, Toffolis, T count, qubits and depths of an operator's encoding."""
    _add_encoding(parser)
    _add_printing(parser)


def _estimate(parser: ArgumentParser) -> None:
    """Print what it costs to measure a Hamiltonian's energy by phase estimation."""
    add = parser.add_argument_group("phase estimation").add_argument
    about = "the bound on the energy's error, in the operator's units (default 1.6e-3)"
    add("--energy-error", type=float, default=1.6e-3, metavar="ERROR", help=about)
    add(
        "--confidence",
        type=float,
        metavar="P",
        help="the probability with which the bound holds, such as 0.99; without it, the bound is "
        "on the root-mean-square error, or with --overlap at 0.99",
    )
    about = (
        "keep the bound only up to this energy, for fewer walks (a fit's default: its reference)"
    )
    add("--energy-at-most", type=float, metavar="E", help=about)
    about = "with --energy-at-most, your claim of a range, for fewer steps of a product formula"
    add("--energy-at-least", type=float, metavar="E", help=about)
    _add_algorithm_method(add)
    about = "estimate what a fit did to the ground energy; for a saved fit, name its molecule"
    add("--energy-change", nargs="?", const=True, metavar="MOLECULE", help=about)
    about = "cost all the runs that find the ground energy, from a state with this weight on it"
    add("--overlap", type=float, metavar="P", help=about)
    about = "that state, with qubit 0 leftmost (default: Hartree-Fock, or a fit's reference)"
    add("--state", metavar="BITS", help=about)
    _add_max_qubits(add)
    _add_machine(parser)


def _evolve(parser: ArgumentParser) -> None:
    """Print what it costs to apply exp(-iHt), or to measure an observable after it."""
    add = parser.add_argument_group("time evolution").add_argument
    add("--time", type=float, required=True, metavar="T", help="t, in units with hbar = 1")
    add("--epsilon", type=float, help="the bound on ||exp(-iHt) - block|| (default 1e-3)")
    _add_algorithm_method(add)
    _add_max_qubits(add)
    add = parser.add_argument_group("an observable's mean after the evolution").add_argument
    add("--observable", metavar="FILE", help="a Hermitian operator, read as the other file is")
    add("--state", metavar="BITS", help="the initial state, with qubit 0 leftmost")
    add("--error", type=float, help="the bound on the mean's error, the evolution's included")
    about = "the probability with which it holds; without it, it is root-mean-square"
    add("--confidence", type=float, metavar="P", help=about)
    _add_machine(parser)


def _compare(parser: ArgumentParser) -> None:
    """Compare the paper's TARE, our best encodings, three LCUs and digits, for one operator."""
    add = parser.add_argument
    add("--epsilon", type=float, help="the bound on ||A - alpha*block|| (default 1e-3)")
    add("--format", choices=["text", "csv", "json"], default="text", help="(default text)")
    _add_output(parser)


def _report(parser: ArgumentParser) -> None:
    """Write one HTML page on an operator: its encoding, costs, check, comparison and drawings."""
    parser.set_defaults(rotation_model=None)
    _add_encoding(parser)
    _add_output(parser)


def _export(parser: ArgumentParser) -> None:
    """Write the circuit of an operator's encoding for another tool."""
    _add_encoding(parser)
    _add_rotation_model(parser)
    about = "qasm3 and cirq-json keep the global phase"
    parser.add_argument("--format", required=True, choices=list(GLOBAL_PHASE), help=about)
    parser.add_argument(
        "--gates",
        choices=["clifford_t"],
        help="with qasm2 or qasm3: the circuit that the T count is for, with its measurements, "
        "and with rotations synthesised",
    )
    _add_output(parser)


def _add_machine(parser: ArgumentParser) -> None:
    """The defaults are spelled out, because they are printed beside the hours."""
    add = parser.add_argument_group("surface-code machine").add_argument
    about = "the largest chance of a logical error in the whole run (default %(default)s)"
    add("--failure", type=float, default=0.01, metavar="P", help=about)
    about = "the error rate of a physical operation (default %(default)s)"
    add("--physical-error", type=float, default=1e-3, metavar="P", help=about)
    about = "the microseconds of one round of error correction (default %(default)s)"
    add("--cycle-us", type=float, default=1.0, metavar="US", help=about)
    _add_printing(parser)


def _add_input(parser: ArgumentParser) -> None:
    about = "the operator or molecule, or - for standard input"
    parser.add_argument("file", metavar="FILE", help=about)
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
    about = "the most residual of the fit; given alone, it leaves the fit's energy unchecked"
    add("--tolerance", type=float, help=about)
    about = "the most that it may move the ground energy (default 0.0006, or 0.1%% of it if less)"
    add("--change-at-most", type=float, metavar="E", help=about)
    add("--seed", type=int, help="of the fit (default 0)")
    add("--save-fit", metavar="PATH", help="keep the fit in a file, which serves as FILE later")


def _add_rotation_model(parser: ArgumentParser) -> None:
    parser.add_argument(
        "--rotation-model",
        type=_rotation_model,
        metavar="MODEL",
        help=f"the T gates of a rotation: {' or '.join(_ROTATION_MODELS)} (default paper), or "
        "SLOPE,OVERHEAD for SLOPE*log2(1/eps) + OVERHEAD",
    )


def _add_output(parser: ArgumentParser) -> None:
    parser.add_argument("--output", metavar="PATH", help="a file, in place of standard output")


def _add_printing(parser: ArgumentParser) -> None:
    _add_rotation_model(parser)
    about = "also say where the T gates go, by part"
    parser.add_argument("--breakdown", action="store_true", help=about)
    about = "also check the circuit's gates against the operator, and print the error"
    parser.add_argument("--verify", action="store_true", help=about)
    parser.add_argument("--json", action="store_true", help="print one JSON object")


def _add_algorithm_method(add: Callable[..., Any]) -> None:
    about = "walks of an encoding, or a product formula (default auto: the lower T count)"
    add("--method", choices=["auto", "walks", "product"], default="auto", help=about)


def _add_max_qubits(add: Callable[..., Any]) -> None:
    add(
        "--max-qubits",
        type=_limit,
        metavar="N",
        help="the most logical qubits, work qubits included, or inf; without it, a toy operator "
        "is kept narrow enough to simulate",
    )


def _add_encoding(parser: ArgumentParser) -> None:
    add = parser.add_argument_group("encoding").add_argument
    about = "auto (the default) picks the best construction; tare is the paper's circuit"
    add("--method", choices=list(METHOD_KEYWORDS), default="auto", help=about)
    add("--self-inverse", action="store_true", help="make U^2 = I, as a qubitization walk needs")

    add = parser.add_argument_group("with --method auto").add_argument
    add("--epsilon", type=float, help="the bound on ||A - alpha*block|| (default 1e-3)")
    add(
        "--minimize",
        choices=["cost", "t_count", "depth", "reaction_depth", "qubits"],
        help="what to make smallest (default cost: T count times alpha)",
    )
    _add_max_qubits(add)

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


def _rotation_model(text: str) -> Any:
    if (numbers := _ROTATION_MODELS.get(text, text)) is None:
        return None
    with suppress(ValueError):
        slope, overhead = map(float, numbers.split(","))
        if 0.1 <= slope <= 1e6 and -3 * slope <= overhead <= 1e6:
            from qualtran.surface_code import RotationLogarithmicModel

            return RotationLogarithmicModel(slope, overhead)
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


def check_together(args: Namespace) -> None:
    """Refuses flags that would have no effect beside the others."""
    for needed, keywords in _NEEDS.items():
        value = getattr(args, needed, True)  # Only a subcommand that has a flag can need it.
        if (value is None or value is False) and (stray := list(given(args, keywords))):
            raise ValueError(f"{flag(stray[0])} needs {flag(needed)}. Give both, or neither.")
    builds_encoding = args.command in ("cost", "report", "export")
    for method, keywords in METHOD_KEYWORDS.items():
        if builds_encoding and method != args.method and (stray := list(given(args, keywords))):
            raise ValueError(
                f"--method {args.method} does not take {', '.join(map(flag, stray))}. "
                f"Leave that out, or use --method {method}."
            )
    if given(args, ["gates"]) and args.format not in QASM_VERSIONS:
        raise ValueError(
            f"--format {args.format} does not take --gates. Leave that out, or use --format qasm3."
        )
