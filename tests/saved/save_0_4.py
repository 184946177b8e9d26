"""Wrote the folder 0.4, with release 0.4 installed: python -m tests.saved.save_0_4"""

import gzip
import json
import pickle
from pathlib import Path

import sympy
from qualtran.serialization.bloq import bloqs_from_proto, bloqs_to_proto

from qualtran_tare import (
    ProductFormula,
    SumOfSquares,
    SymbolicSum,
    block_encode,
    candidates,
    compare,
    ground_energy,
    models,
    phase_estimation,
    prepare_state,
    simulate_block,
    t_count,
    time_evolution,
)
from tests.saved import save_0_1
from tests.saved.fingerprint import fingerprint
from tests.squares.fits import random_fit

SHIFTED = models.hubbard_lattice(2, u=8).shifted(2)
QUBIT = {"X": 0.6, "Z": -0.3}


def experiments():
    state = block_encode({"I": 1, "Z": 0.2}) @ "1"
    return {
        "ground_energy_by_steps": ground_energy(QUBIT, "1", 0.2, 0.5, 0.9, method="product"),
        "ground_energy_with_ancillas": ground_energy(QUBIT, state, 0.1, 0.5, 0.9, method="walks"),
    }


def new_in_0_4():
    plaquette, bonds = models.hubbard_lattice((2, 2), u=8), models.heisenberg_lattice(5)
    chain = models.ising_lattice(33, h=1.7, periodic=True)
    fit = random_fit(7, 5, 4, 3, 3, 7, angle_bits=6, keep_bits=4, outer_bits=11)
    shifted = block_encode(SHIFTED)
    claims = {"energy_at_least": -0.8, "energy_at_most": 0}
    return {
        "product_rings": ProductFormula.from_operator(plaquette, 1, 5, "omelyan2").controlled(),
        "product_bonds": ProductFormula.from_operator(bonds, -1, 2, "suzuki4", max_qubits=7),
        "product_catalyst": ProductFormula.from_operator(chain, 1, 12),
        "product_energy": phase_estimation(QUBIT, 0.1, method="product", **claims),
        "squares_chunks": SumOfSquares.from_operator(fit, max_qubits=72),
        "shifted": shifted,
        "shared_ancillas": shifted @ shifted @ shifted @ shifted,
        "hermitian_part": (1j * shifted).hermitian_part(),
        "kept_narrow": block_encode(models.ising_lattice(8)),
        "vector": prepare_state([0.6, 0.8, 1e-8, 0]),
    } | {name: experiment.circuit for name, experiment in experiments().items()}


def with_angles():
    """Their angles are found again when they are opened, so their blocks identify them."""
    hopping = {"XX": 1, "YY": 1, "ZI": 9, "IZ": 9}
    return {"evolution_with_number": time_evolution(hopping, 0.7, method="walks")}


def formulas():
    """Protobuf takes none of these."""
    side, j, t, eps = sympy.symbols("L J t epsilon", positive=True)
    lattice, chain = models.hubbard_lattice((side, side), j), models.ising_lattice(10)
    operators = [lattice, SymbolicSum.from_terms({"XX": j, "ZZ": 1})]
    bloqs = [
        block_encode(lattice, eps),
        time_evolution(lattice, t, eps),
        phase_estimation(lattice, eps),
        time_evolution(chain, t, method="product"),
        phase_estimation(chain, eps, method="product"),
    ]
    values = {side: 3, j: 0.5, t: 2, eps: 1e-3}
    terms = [operator.subs(values).terms for operator in operators]
    return values, operators, terms, bloqs, [int(t_count(bloq).subs(values)) for bloq in bloqs]


def main():
    folder, expected, blocks = Path(__file__).parent / "0.4", {}, {}
    folder.mkdir()

    def save(name, data):
        (folder / f"{name}.gz").write_bytes(gzip.compress(data, mtime=0))

    def save_bloq(name, bloq):
        library = bloqs_to_proto(bloq, max_depth=3)  # So that the private parts are there too.
        save(f"{name}.pb", library.SerializeToString())
        save(f"{name}.pickle", pickle.dumps(bloq))
        parts = bloqs_from_proto(library)[1:]
        return [part for part in parts if "qualtran_tare" in part.__module__]

    for name, bloq in new_in_0_4().items():
        expected[name] = [fingerprint(each) for each in (bloq, *save_bloq(name, bloq))]
    for name, bloq in with_angles().items():
        save_bloq(name, bloq)
        blocks[name] = (bloq.alpha * simulate_block(bloq)).view(float).tolist()
    fit = models.load("lih_integrals").factorized()
    fit.write(folder / "fit.json")
    save("fit.pickle", pickle.dumps(fit))
    SHIFTED.write(folder / "shifted.txt")
    save("shifted_operator.pickle", pickle.dumps(SHIFTED))
    readings = [(each, each.estimate([3] * each.runs)) for each in experiments().values()]
    save("experiments.pickle", pickle.dumps(readings))
    save("formulas.pickle", pickle.dumps(formulas()))
    save("comparison.pickle", pickle.dumps(compare(save_0_1.TERMS, name="five terms")))
    quickest = candidates(save_0_1.TERMS, minimize="reaction_depth")
    save("candidates.pickle", pickle.dumps(quickest))
    save("examples.json", json.dumps(save_0_1.examples()).encode())
    save("expected.json", json.dumps(expected).encode())
    save("blocks.json", json.dumps(blocks).encode())


if __name__ == "__main__":
    main()
