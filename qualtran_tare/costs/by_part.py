"""Where the T gates of a bloq go, by named part."""

from collections import Counter
from functools import cache
from typing import Any, NamedTuple

from attrs import frozen
from qualtran import Bloq
from qualtran.bloqs.block_encoding import BlockEncoding
from qualtran.symbolics import SymbolicInt

from qualtran_tare.circuits.gates import content
from qualtran_tare.circuits.interop.callees import callee_counts, is_wired, unwrapped
from qualtran_tare.common.checks import has_symbols
from qualtran_tare.costs import tables
from qualtran_tare.costs.keys import circuit_and_runs, gathered, t_count

MOST_ROWS = 25


class PartCost(NamedTuple):
    """All the bloqs of one name, with their controlled forms and adjoints."""

    part: str
    calls: SymbolicInt
    t_count: SymbolicInt


Row = PartCost  # Breakdowns saved up to 0.3 hold their rows by this name.


@frozen
class Breakdown:
    """`rows` of (part, calls, t_count), the dearest first. Their T counts sum to `t_count`."""

    name: str
    rows: tuple[PartCost, ...]
    t_count: SymbolicInt

    def __str__(self) -> str:
        return tables.as_text(*self._table(), notes=())

    __repr__ = __str__

    def _repr_html_(self) -> str:
        return tables.as_html(*self._table())

    def _table(self) -> tuple[str, list[str], list[list[Any]]]:
        cells: list[list[Any]] = [*map(list, self.rows), ["total", None, self.t_count]]
        headings = ["part", "calls", "T count"]
        if not has_symbols(self.t_count) and self.t_count:
            headings.append("%")
            cells = [[*row, round(100 * row[-1] / self.t_count, 1)] for row in cells]
        return f"T gates of {self.name}", headings, cells


def breakdown(bloq: Any, rotation_model: Any = None) -> Breakdown:
    """Where the T gates go. Print the result, show it in a notebook, or read its `rows`.

    It opens algorithms and encodings down to the parts that a paper would name. What such a whole
    spends outside its parts is a row of its own. Parts with no T gate are left out.

    Args:
        bloq: Any bloq, with numbers or symbols. Or an experiment, whose runs all count.
        rotation_model: As for `t_count`.
    """
    circuit, runs = circuit_and_runs(bloq)
    total = t_count(bloq, rotation_model)
    price = cache(lambda part: t_count(part, rotation_model))

    @cache
    def rows_of(part: Bloq, is_top: bool = False) -> list[PartCost]:
        name = _name(part)
        if content(part) is not None or not (is_top or _opens(part)):
            return [PartCost(name, 1, price(part))]
        rows, own = [], 0
        for callee, times in callee_counts(part):
            if content(unwrapped(callee)) is not None:
                own += times * price(callee)
            else:
                rows += _repeated(rows_of(callee), times)
        return _merged([*rows, PartCost(f"{name}, own gates", 1, own)] if own != 0 else rows)

    rows = [row for row in _repeated(rows_of(circuit, is_top=True), runs) if row.t_count != 0]
    if not has_symbols(total):
        rows.sort(key=lambda row: -row.t_count)
    if len(rows) > MOST_ROWS:
        rest = [row._replace(part="other parts") for row in rows[MOST_ROWS - 1 :]]
        rows = _merged(rows[: MOST_ROWS - 1] + rest)
    name = _name(circuit) if runs == 1 else f"{runs} runs of {_name(circuit)}"
    return Breakdown(name, tuple(rows), total)


def _repeated(rows: list[PartCost], times: SymbolicInt) -> list[PartCost]:
    return [PartCost(row.part, times * row.calls, times * row.t_count) for row in rows]


def _name(bloq: Bloq) -> str:
    core = unwrapped(bloq)
    return str(core) if is_wired(core) else type(core).__name__


def _opens(bloq: Bloq) -> bool:
    """Ours say so. Any other is opened if it is an encoding, or holds one or any of ours."""
    core = unwrapped(bloq)
    if is_wired(core):
        return core.has_named_parts
    if isinstance(core, BlockEncoding):
        return True
    callees = (unwrapped(callee) for callee, _ in callee_counts(core))
    return any(is_wired(part) or (content(part) is None and _opens(part)) for part in callees)


def _merged(rows: list[PartCost]) -> list[PartCost]:
    calls: Counter[str] = Counter()
    gates: Counter[str] = Counter()
    for row in rows:
        calls[row.part] += row.calls
        gates[row.part] += row.t_count
    return [PartCost(name, gathered(calls[name]), gathered(gates[name])) for name in calls]
