"""A bloq's call graph and costs as a QREF program."""

import re
from collections import Counter
from collections.abc import Iterator
from functools import cache
from typing import TYPE_CHECKING, Any, NamedTuple

import sympy
from qualtran import Bloq, Side

from qualtran_tare.circuits.gates import content
from qualtran_tare.circuits.interop.callees import callee_counts
from qualtran_tare.circuits.interop.tracing import check_bloq
from qualtran_tare.common.checks import has_symbols
from qualtran_tare.costs import qubit_count, t_count

if TYPE_CHECKING:
    from qref import SchemaV1

_RESOURCES = ("t_count", "t", "rotations", "clifford")

_BARTIQ_CONSTANTS = {"PI", "oo", "noo", "zoo", "Infinity", "NegativeInfinity", "ComplexInfinity"}


class _Part(NamedTuple):
    """All that QREF says of a bloq. Two that differ only in their angles are one part."""

    kind: str
    costs: tuple[Any, ...]
    calls: tuple[tuple["_Part", Any], ...] = ()


def to_qref(bloq: Bloq) -> "SchemaV1":
    """The bloq's call graph, with its nesting, repetitions and costs, as a QREF program.

    The resources are Qualtran's `t`, `rotations` and `clifford`, and also `t_count`, in which the
    rotations are priced. For a bloq built from symbols they are formulas.
    """
    from qref import SchemaV1  # Slow to import, and seldom needed.

    @cache
    def part_of(bloq: Bloq) -> _Part:
        calls: Counter[_Part] = Counter()
        for callee, times in callee_counts(bloq) if content(bloq) is None else ():
            part = part_of(callee)
            if len(part.calls) == 1 and part.calls[0][1] != 1:  # Powers of one part are gathered.
                part, times = part.calls[0][0], times * part.calls[0][1]
            if times != 0 and any(cost != 0 for cost in part.costs):
                calls[part] += times
        gates = bloq.t_complexity()
        costs = t_count(bloq), gates.t, gates.rotations, gates.clifford
        return _Part(_kind(bloq), costs, tuple(calls.items()))

    check_bloq(bloq, "Only a bloq can be exported")
    program, qubits = _routine(part_of(bloq), type(bloq).__name__), qubit_count(bloq)
    program["resources"].append({"name": "qubits", "type": "other", "value": _value(qubits)})
    # A call graph has no wires, so the registers pass by the children.
    registers = dict(_kept_registers(bloq))
    program |= {"ports": [], "local_variables": {}}
    for name, size in registers.items():
        for port, direction in ((f"in_{name}", "input"), (f"out_{name}", "output")):
            stated = _value(size)
            if has_symbols(size) and not isinstance(size, sympy.Symbol):  # Bartiq needs a name.
                program["local_variables"][f"{port}_size"], stated = stated, f"{port}_size"
            program["ports"].append({"name": port, "direction": direction, "size": stated})
    program["connections"] = [f"in_{name} -> out_{name}" for name in registers]
    symbols = {*program["input_params"], *_symbols([qubits, *registers.values()])}
    program["input_params"] = sorted(symbols)
    return SchemaV1.model_validate({"version": "v1", "program": program})


def _kept_registers(bloq: Bloq) -> Iterator[tuple[str, Any]]:
    """Names and sizes. Qualtran's own export parses sizes as text, and fails on a symbol `N`."""
    for register in bloq.signature:
        if register.side != Side.THRU:
            continue
        if any(map(has_symbols, register.shape_symbolic)):
            yield register.name, register.total_bits()
        else:
            for index in register.all_idxs():
                yield "_".join([register.name, *map(str, index)]), register.bitsize


def _kind(bloq: Any) -> str:
    name = re.sub("[^A-Za-z0-9]", "_", type(bloq).__name__).lstrip("_")
    if getattr(bloq, "uncompute", False) or getattr(bloq, "is_adjoint", False):
        return f"{name}_adjoint"
    return f"{name}_{_kind(bloq.subbloq)}" if hasattr(bloq, "subbloq") else name


def _routine(part: _Part, name: str) -> dict[str, Any]:
    children = [_calls(*call, f"{call[0].kind}_{k}") for k, call in enumerate(part.calls)]
    return _holding(children, name, part.costs) | {"type": part.kind}


def _calls(part: _Part, times: Any, name: str) -> dict[str, Any]:
    """A repetition may state no resources, so their totals stand in a routine around it."""
    if times == 1:
        return _routine(part, name)
    repeated = _holding([_routine(part, part.kind)], "repeated", (), times)
    repeated["repetition"] = {"count": _value(times), "sequence": {"type": "constant"}}
    return _holding([repeated], name, tuple(times * cost for cost in part.costs))


def _holding(
    children: list[Any], name: str, costs: tuple[Any, ...], times: Any = 1
) -> dict[str, Any]:
    """A routine that hands each symbol on to the children that need it."""
    targets: dict[str, list[str]] = {symbol: [] for symbol in _symbols([*costs, times])}
    for child in children:
        for symbol in child["input_params"]:
            targets.setdefault(symbol, []).append(f"{child['name']}.{symbol}")
    resources = zip(_RESOURCES, map(_value, costs))
    return {
        "name": name,
        "children": children,
        "resources": [{"name": key, "type": "additive", "value": v} for key, v in resources],
        "input_params": sorted(targets),
        "linked_params": [{"source": key, "targets": to} for key, to in targets.items() if to],
    }


def _symbols(values: list[Any]) -> set[str]:
    names = {str(symbol) for value in values if has_symbols(value) for symbol in value.free_symbols}
    for name in sorted(names):
        if name in _BARTIQ_CONSTANTS or not (name.isascii() and name.isidentifier()):
            raise ValueError(
                f"QREF cannot hold the symbol {name!r}. Build the bloq with names of ASCII "
                "letters, digits and underscores, such as n_a, that are not Bartiq's constants."
            )
    return names


def _value(value: Any) -> int | str:
    if not has_symbols(value):
        return int(value)
    constants = value.atoms(sympy.NumberSymbol)  # Bartiq would take pi and E for parameters.
    return str(value.xreplace({constant: constant.evalf(17) for constant in constants}))
