"""Draws docs/tare.png from the decomposition of a symbolic `Tare`."""

from pathlib import Path

import sympy
from matplotlib.figure import Figure
from matplotlib.patches import Rectangle

from qualtran_tare import Tare

HEIGHTS = {"ancilla": 1, "system": 0}
SPACING, BOX_WIDTH, BOX_MARGIN = 1.6, 1.15, 0.32
# For each part: its name in the paper, and what it does.
WORDS = {
    "Tag": ("Tag", "tags $S_i$"),
    "UAnti": ("UAnti", r"applies $\Sigma_k\, u_k R_k$"),
    "Tag†": ("Tag†", "writes label $c_k$"),
    "Restore": ("Restore", r"turns $R_k$ into $P_k$"),
    "WUniform†": ("W†", "sums the labels"),
}


def picture() -> Figure:
    whole = Tare.from_sizes(*sympy.symbols("m n")).decompose_bloq()
    parts = [step.bloq for step, _, _ in whole.iter_bloqnections()]
    left, right = -0.65 * SPACING, (len(parts) - 0.35) * SPACING
    figure = Figure(figsize=(8.4, 1.8))
    ax = figure.add_axes((0, 0, 1, 1), xlim=(left - 1.25, right + 1.15), ylim=(-1, 1.5))
    ax.axis("off")
    ends = {"ancilla": (r"$|0\rangle$", r"$\langle 0|$")}
    ends["system"] = (r"$|\psi\rangle$", r"$A|\psi\rangle/\alpha$")
    for name, y in HEIGHTS.items():
        ax.plot([left, right], [y, y], color="black", linewidth=1, zorder=0)
        ax.text(left - 0.08, y, f"{name} {ends[name][0]}", ha="right", va="center", size=11)
        ax.text(right + 0.08, y, ends[name][1], va="center", size=11)
    for k, part in enumerate(parts):
        x, (name, job) = k * SPACING, WORDS[str(part)]
        wires = [HEIGHTS[register.name] for register in part.signature]
        bottom, top = min(wires) - BOX_MARGIN, max(wires) + BOX_MARGIN
        corner = (x - BOX_WIDTH / 2, bottom)
        ax.add_patch(Rectangle(corner, BOX_WIDTH, top - bottom, fc="#dce9f7", ec="black"))
        ax.text(x, (bottom + top) / 2, name, ha="center", va="center", size=12)
        ax.text(x, -0.72, job, ha="center", size=9, color="#444444")
    return figure


if __name__ == "__main__":
    picture().savefig(Path(__file__).parents[1] / "tare.png", dpi=150, metadata={"Software": None})
