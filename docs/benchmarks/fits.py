"""Fits one molecule as a sum of squares, and adds its row to fits.csv.

python docs/benchmarks/fits.py h10.fcidump 0.025
python docs/benchmarks/fits.py femoco 0.08 --seed 1 --save femoco.json   # Twenty minutes.
"""

import argparse
import csv
import resource
import time
from importlib import resources
from pathlib import Path
from typing import Any

from tables import rounded, table

from qualtran_tare import Molecule, phase_estimation, t_count
from qualtran_tare.costs import qubit_count
from qualtran_tare.squares.fit import Fit

ROWS = Path(__file__).with_name("fits.csv")
ENERGY_ERROR = 1e-3


def fits() -> str:
    """The cost is for a bounded error, and the change is an estimate."""
    header = ["Molecule", "`tolerance`", "Seed", "Residual", "Million Toffolis", "Qubits"]
    header += ["Estimated change, mHa", "CPU seconds", "Note"]
    columns = ["molecule", "tolerance", "seed", "residual", "million_toffolis", "qubits"]
    columns += ["energy_change_mha", "cpu_seconds", "note"]
    with ROWS.open(encoding="utf-8") as file:
        return table(header, ([row[key] for key in columns] for row in csv.DictReader(file)))


def figures(fit: Fit) -> dict[str, Any]:
    factors = fit.factors
    blocks, rows, slots = factors.slots.shape
    bloq = phase_estimation(fit, ENERGY_ERROR, energy_at_most=fit.reference_energy)
    return {
        "blocks": blocks,
        "vectors": slots - 1,
        "rows": rows,
        "one_body_terms": len(factors.one_body_weights),
        "angle_bits": factors.angle_bits,
        "keep_bits": factors.keep_bits,
        "outer_bits": factors.outer_bits,
        "residual": rounded(fit.residual, 4),
        "alpha": rounded(factors.alpha, 4),
        "gap": rounded(fit.reference_energy - fit.floor, 4),
        "million_toffolis": rounded(t_count(bloq) / 4e6),
        "qubits": qubit_count(bloq),
    }


def add(row: dict[str, Any]) -> None:
    is_new = not ROWS.exists()
    with ROWS.open("a", encoding="utf-8", newline="") as file:
        writer = csv.DictWriter(file, list(row), lineterminator="\n")
        if is_new:
            writer.writeheader()
        writer.writerow(row)


def read(name: str) -> Molecule:
    if name != "femoco":
        return Molecule.read(name)
    path = resources.files("openfermion") / "resource_estimates/integrals/eri_reiher.h5"
    return Molecule.read(str(path), n_electrons=54)


def main() -> None:
    parser = argparse.ArgumentParser(description="Fit a molecule, and add its row to fits.csv.")
    parser.add_argument("molecule", help="a file of integrals, or femoco for OpenFermion's")
    parser.add_argument("tolerance", type=float)
    parser.add_argument("--seed", type=int, default=0)
    parser.add_argument("--save", help="a file for the fit")
    args = parser.parse_args()

    molecule, start = read(args.molecule), time.process_time()
    fit = molecule.factorized(args.tolerance, seed=args.seed)
    seconds = time.process_time() - start
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss  # In kilobytes, on Linux.
    if args.save:
        fit.write(args.save)
    row = {"molecule": Path(args.molecule).stem, "tolerance": args.tolerance, "seed": args.seed}
    row |= figures(fit) | {"cpu_seconds": round(seconds), "peak_mb": round(peak / 1024)}
    row |= {"energy_change_mha": f"{1e3 * fit.energy_change(molecule):.2f}", "note": ""}
    add(row)
    print(row)


if __name__ == "__main__":
    main()
