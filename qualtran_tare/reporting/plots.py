"""The plot of a comparison."""

import textwrap
from collections.abc import Sequence
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.ticker import MaxNLocator

from qualtran_tare.costs.tables import printable

# A method, its qubits and its cost. The two are None if it has no circuit.
Point = tuple[str, int | None, float | None]

SIZE = (8, 4.2)
# Methods often tie, so the markers are hollow or thin, and differ in size.
_MARKERS = [("^", 9), ("v", 9), ("o", 12), ("s", 16), ("x", 8), ("+", 10), ("D", 7), ("*", 10)]


def plot_costs(
    points: Sequence[Point], front: Sequence[Point], n_qubits: int, title: str, ax: Axes | None
) -> Axes:
    """A marker for each point, and a staircase along the front, for a system of `n_qubits`."""
    if ax is None:
        from matplotlib import pyplot

        _, ax = pyplot.subplots(figsize=SIZE, layout="constrained")
    built = [(k, *point) for k, point in enumerate(points) if point[1] is not None]
    for k, method, qubits, cost in built:
        marker, size = _MARKERS[k]
        style: dict[str, Any] = {"color": f"C{k}", "ms": size, "mew": 1.8, "mfc": "none"}
        ax.plot([qubits or 0], [cost or 0], marker, label=method, **style)
    widths = [qubits or 0 for _, qubits, _ in front]
    costs = [cost or 0 for _, _, cost in front]
    ax.step(widths, costs, ".-", where="post", color="black", linewidth=1, label="our front")
    ax.margins(0.08)
    ax.set(xlabel="qubits, work qubits included", ylabel="cost = T count × alpha")
    _scale_qubits(ax, widths + [qubits or 0 for *_, qubits, _ in built], n_qubits)
    _scale_costs(ax, costs + [cost or 0 for *_, cost in built])
    ax.set_title(textwrap.fill(printable(title), 70), parse_math=False, fontsize="medium")
    ax.grid(alpha=0.3)
    ax.legend(loc="upper left", bbox_to_anchor=(1.02, 1), frameon=False, labelspacing=1.1)
    return ax


def _scale_costs(ax: Axes, costs: list[float]) -> None:
    if max(costs) > 10 * min(costs) > 0:
        ax.set_yscale("log")
    else:
        ax.set_ylim(0, 1.12 * max(costs) or 1)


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
