"""One call of an encoding, beside its rivals. The counts are the same on every machine."""

import math
from functools import cache
from typing import Any, NamedTuple

import numpy as np
from matplotlib.figure import Figure
from operators import counted, l1_norm
from qualtran.bloqs.block_encoding import LCUBlockEncoding
from qualtran.bloqs.chemistry.hubbard_model.qubitization import PrepareHubbard, SelectHubbard
from tables import rounded, table

from qualtran_tare import Grouped, block_encode, t_count
from qualtran_tare.circuits.counts import Gates
from qualtran_tare.circuits.interop.callees import gates_of
from qualtran_tare.costs import qubit_count
from qualtran_tare.encoding.prices import Prices
from qualtran_tare.reporting.stock_alias import stock_alias_lcu
from qualtran_tare.tare.construction import tare_within

EPSILON = 1e-3
ALIAS, TARE = "Qualtran's alias sampling", "the paper's TARE"
HUBBARD_SIDES = {"hubbard_4x4": 4, "hubbard_8x8": 8}


class Figures(NamedTuple):
    t_count: int
    alpha: float
    qubits: int
    construction: str = ""

    @classmethod
    def of(cls, bloq: Any) -> "Figures":
        return cls(t_count(bloq), float(bloq.alpha), qubit_count(bloq), bloq.construction)

    @property
    def cost(self) -> float:
        return self.t_count * self.alpha

    @property
    def cells(self) -> list[Any]:
        return [self.t_count, rounded(self.alpha, 4), self.qubits]


@cache
def ours(name: str, max_qubits: float = math.inf) -> Figures:
    return Figures.of(block_encode(counted()[name], EPSILON, max_qubits=max_qubits))


@cache
def rivals(name: str) -> dict[str, Figures]:
    h = counted()[name]
    found = {
        ALIAS: Figures.of(stock_alias_lcu(h, EPSILON)),
        "equal-weight LCU": Figures.of(Grouped.from_operator(h, EPSILON, groups="equal")),
    }
    if name in HUBBARD_SIDES:
        found["Qualtran's Hubbard encoding"] = qualtran_hubbard(HUBBARD_SIDES[name])
    if len(h) <= 2 * h.n_qubits + 1:
        found[TARE] = Figures.of(tare_within(h, EPSILON))
    return found


def qualtran_hubbard(side: int) -> Figures:
    """Its rotations are fixed at eps = 1e-11, so they are priced here at the error they need."""
    bloq = LCUBlockEncoding(SelectHubbard(side, side), PrepareHubbard(side, side, t=1, u=4))
    gates = gates_of(bloq)
    eps = EPSILON / bloq.alpha / gates.n_rotations
    priced = Prices().t_count(Gates(gates.t, gates.ands, {eps: gates.n_rotations}))
    return Figures(priced, bloq.alpha, qubit_count(bloq))


def strongest(name: str) -> str:
    return min(rivals(name), key=lambda method: rivals(name)[method].cost)


def encodings() -> str:
    rows = [
        [
            name,
            h.n_qubits,
            len(h),
            rounded(l1_norm(h), 4),
            *ours(name).cells,
            ours(name).construction,
        ]
        for name, h in counted().items()
    ]
    header = ["Operator", "n", "m", "l1", "T count", "alpha", "Qubits", "Construction"]
    return table(header, rows)


def other_methods() -> str:
    rows = []
    for name in counted():
        for method, rival in sorted(rivals(name).items(), key=lambda item: item[1].cost):
            is_strongest = method == strongest(name)
            if is_strongest or method in (ALIAS, TARE):
                ratio = f"{rival.cost / ours(name).cost:.1f}"
                rows.append([name if is_strongest else "", method, *rival.cells, ratio])
    return table(["Operator", "Method", "T count", "alpha", "Qubits", "Cost over ours"], rows)


def narrow() -> str:
    rows = []
    for name, h in counted().items():
        rival = rivals(name)[strongest(name)]
        wider = ours(name)
        for cap in sorted({h.n_qubits + 32, h.n_qubits + 48, rival.qubits}, reverse=True):
            found = ours(name, cap)
            if found.cost > 1.05 * wider.cost:
                rows.append([name, cap, *found.cells, f"{rival.cost / found.cost:.1f}"])
                wider = found
    header = ["Operator", "`max_qubits`", "T count", "alpha", "Qubits", "Rival's cost over ours"]
    return table(header, rows)


def cost_plot() -> Figure:
    bars = {
        "The paper's TARE (m ≤ 2n+1 only)": ("#999999", lambda name: rivals(name).get(TARE)),
        "Strongest rival": ("#E69F00", lambda name: rivals(name)[strongest(name)]),
        "Ours, n + 32 qubits": ("#A6D8F5", lambda name: ours(name, counted()[name].n_qubits + 32)),
        "Ours, any qubits": ("#004C78", ours),
    }
    figure = Figure(figsize=(10, 4), layout="constrained")
    axes, places = figure.subplots(), np.arange(len(counted()))
    for k, (legend, (color, figures_of)) in enumerate(bars.items()):
        found = [(figures_of(name), h) for name, h in counted().items()]
        heights = [figures.cost / l1_norm(h) if figures else np.nan for figures, h in found]
        axes.bar(places + 0.2 * (k - 1.5), heights, 0.2, label=legend, color=color)
    axes.set_xticks(places, [name.replace("_", "\n") for name in counted()])
    axes.set(yscale="log", ylim=(50, 5e5), xlabel="Operator")
    axes.set_ylabel("T count × alpha / Σ|coefficient|\n(lower is better)")
    axes.legend(ncols=4, loc="upper center", frameon=False)
    return figure
