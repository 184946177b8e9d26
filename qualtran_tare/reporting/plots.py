"""What Matplotlib draws: the costs of a comparison, and the top level of an encoding's circuit."""

import textwrap
from collections.abc import Sequence
from itertools import accumulate, groupby, pairwise
from typing import Any, NamedTuple

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from qualtran_tare.circuits.gates import content
from qualtran_tare.circuits.interop.composite import by_register
from qualtran_tare.circuits.wired import Wired
from qualtran_tare.costs.tables import printable

SIZE = (8, 4.2)
_BOX = {"boxstyle": "square,pad=0.55", "facecolor": "#dce9f7", "edgecolor": "black"}
# Methods often tie, so the markers are hollow or thin, and differ in size.
_MARKERS = [("^", 9), ("v", 9), ("o", 12), ("s", 16), ("x", 8), ("+", 10), ("D", 7), ("*", 10)]


def plot_costs(
    rows: Sequence[Any], front: Sequence[Any], n_qubits: int, title: str, ax: Axes | None
) -> Axes:
    """A marker for each row, and a staircase along the front, for a system of `n_qubits`."""
    if ax is None:
        from matplotlib import pyplot

        _, ax = pyplot.subplots(figsize=SIZE, layout="constrained")
    built = {k: row for k, row in enumerate(rows) if row.qubits is not None}
    for k, row in built.items():
        marker, size = _MARKERS[k]
        style: dict[str, Any] = {"color": f"C{k}", "ms": size, "mew": 1.8, "mfc": "none"}
        ax.plot([row.qubits], [row.cost], marker, label=row.method, **style)
    widths, costs = [row.qubits for row in front], [row.cost for row in front]
    ax.step(widths, costs, ".-", where="post", color="black", linewidth=1, label="our front")
    ax.margins(0.08)
    ax.set(xlabel="qubits, work qubits included", ylabel="cost = T count × alpha")
    _scale_qubits(ax, widths + [row.qubits for row in built.values()], n_qubits)
    costs += [row.cost for row in built.values()]
    if max(costs) > 10 * min(costs) > 0:
        ax.set_yscale("log")
    else:
        ax.set_ylim(0, 1.12 * max(costs) or 1)
    ax.set_title(textwrap.fill(printable(title), 70), parse_math=False, fontsize="medium")
    ax.grid(alpha=0.3)
    ax.legend(loc="upper left", bbox_to_anchor=(1.02, 1), frameon=False, labelspacing=1.1)
    return ax


def _scale_qubits(ax: Axes, widths: list[int], n_qubits: int) -> None:
    """Logarithmic in the qubits beyond the system, if one wide circuit would crowd the others."""
    least, most = min(widths) - n_qubits, max(widths) - n_qubits
    if not most > 10 * least > 0:
        ax.xaxis.set_major_locator(MaxNLocator(integer=True, min_n_ticks=1))
        return
    ax.set_xscale(
        "function", functions=(lambda q: np.arcsinh(q - n_qubits), lambda x: np.sinh(x) + n_qubits)
    )
    ax.set_xlabel(f"{ax.get_xlabel()} (logarithmic beyond the system's {n_qubits:,})")
    ax.set_xlim(n_qubits + least / 1.3, n_qubits + most * 1.3)
    ax.set_xticks(n_qubits + np.geomspace(least, most, 7).round())


class _Step(NamedTuple):
    name: str
    qubits: frozenset[int]


class _Wire(NamedTuple):
    register: str
    size: int
    steps: tuple[int, ...]


def circuit_figure(bloq: Wired) -> Figure:
    """With one wire for all the qubits that travel together."""
    steps = _steps(bloq)
    wires = _wires(bloq, steps)
    # Horizontal positions are in inches, and each step is as wide as its name.
    edges = [0, *accumulate(0.32 + 0.075 * len(step.name) for step in steps)]
    centers = [(left + right) / 2 for left, right in pairwise(edges)]
    length = max(edges[-1], 1)
    figure = Figure(figsize=(1.3 + length, 0.2 + 0.55 * len(wires)))
    ax = figure.add_axes((0, 0, 1, 1))
    ax.set(xlim=(-1.25, length + 0.05), ylim=(len(wires) - 0.4, -0.6))
    ax.axis("off")
    for y, wire in enumerate(wires):
        ends = [centers[k] for k in wire.steps] if wire.register == "work" else [0, length]
        ax.plot(ends, [y] * len(ends), color="black", linewidth=1)
        ax.text(-0.1, y, f"{wire.register} ({wire.size:,})", ha="right", va="center")
    for k, (x, step) in enumerate(zip(centers, steps)):
        rows = [y for y, wire in enumerate(wires) if k in wire.steps]
        ax.plot([x] * len(rows), rows, color="black", linewidth=1)
        for y in rows:
            ax.text(x, y, step.name, ha="center", va="center", bbox=_BOX)
    return figure


def _steps(bloq: Wired) -> list[_Step]:
    """Each sub-bloq is a step, and so is each run of gates between them."""
    steps = []
    ops = [op for op in bloq.circuit.ops if op.inputs or op.outputs]
    for are_gates, run in groupby(ops, key=lambda op: content(op.bloq) is not None):
        found = [_Step(str(op.bloq), frozenset((*op.inputs, *op.outputs))) for op in run]
        if are_gates:
            name = found[0].name if len({step.name for step in found}) == 1 else "gates"
            found = [_Step(name, frozenset().union(*(step.qubits for step in found)))]
        steps += found
    return steps


def _wires(bloq: Wired, steps: list[_Step]) -> list[_Wire]:
    inputs = bloq.circuit.inputs
    registers = {register.name: qubits for register, qubits in by_register(bloq.signature, inputs)}
    registers["work"] = sorted({q for step in steps for q in step.qubits} - set(inputs))
    wires = []
    for name in sorted(registers, key=lambda name: name == "system"):
        uses = [
            tuple(x for x, step in enumerate(steps) if q in step.qubits) for q in registers[name]
        ]
        wires += [_Wire(name, uses.count(used), used) for used in dict.fromkeys(uses)]
    return wires
