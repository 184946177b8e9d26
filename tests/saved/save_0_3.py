"""Wrote the folder 0.3, with release 0.3 installed: python -m tests.saved.save_0_3"""

import gzip
import json
import pickle
from pathlib import Path

import numpy as np
import sympy
from qualtran.bloqs.basic_gates import Hadamard
from qualtran.serialization.bloq import bloqs_from_proto, bloqs_to_proto

from qualtran_tare import (
    DigitEncoding,
    Grouped,
    Stencil,
    SumOfSquares,
    Tare,
    amplify,
    apply_polynomial,
    block_encode,
    candidates,
    costs,
    expectation,
    ground_energy,
    models,
    phase_estimation,
    prepare_state,
    simulate_block,
    time_evolution,
)
from qualtran_tare.circuits.erase import Erase
from tests.reference import random_molecule, random_terms
from tests.saved import save_0_1
from tests.saved.fingerprint import fingerprint
from tests.saved.save_0_1 import TERMS
from tests.squares.fits import random_fit

FIT = random_fit(0, 3, 3, 2, 2, 3, angle_bits=5, outer_bits=8)


def experiments():
    tare = Tare.from_operator(TERMS, self_inverse=True)
    return {
        "ground_energy": ground_energy(TERMS, {"01": 0.6, "10": 0.8}, 0.8, 0.5, confidence=0.9),
        "expectation": expectation({"ZI": 1, "XX": 0.5}, tare @ "01", 3.0),
    }


def new_in_0_3():
    orbital = np.array([0.6, 0.8])
    return {
        "squares": SumOfSquares.from_operator(FIT, max_qubits=np.inf),
        "squares_narrow": SumOfSquares.from_operator(FIT, max_qubits=52).controlled(),
        "squares_toy": SumOfSquares.from_operator(random_fit(1)),
        "squares_symbolic": SumOfSquares.from_sizes(*sympy.symbols("n R B K b mu")),
        "stencil": Stencil.from_offsets({(0, 1): 0.5j, (-1, 0): 0.3, (0, 0): 1}, (4, 8)),
        "laplacian": models.laplacian((4, 2, 4), periodic=True),
        "laplacian_symbolic": models.laplacian(2 ** sympy.Symbol("n")),
        "few_states": prepare_state({"1100": 0.6, "0011": -0.64j, "0110": 0.48}),
        "determinant": prepare_state(np.array([np.outer(orbital, orbital)] * 2)),
        "adopted_state": prepare_state(Hadamard()),
        "applied_state": block_encode(TERMS) @ "01",
        "erased_alias": Grouped.from_operator(random_terms(3, 48, 5), 0.1, prepare="alias"),
        "erased_molecule": DigitEncoding.from_operator(random_molecule(3, 0), 0.5),
        "erased_molecule_narrow": DigitEncoding.from_operator(random_molecule(4, 0), 0.5, 60),
        "unerase": Erase(3, [(0, 1), (2, 2)]).adjoint(),
        "tare_symbolic": Tare.from_sizes(*sympy.symbols("m n"), labels="one_hot"),
        "low_energy": phase_estimation(TERMS, 0.3, energy_at_most=-1.5),
    } | {name: experiment.circuit for name, experiment in experiments().items()}


def with_angles():
    """Their angles are found again when they are opened, so their blocks identify them."""
    encoding = block_encode(TERMS, 1e-6, self_inverse=True)
    halved = time_evolution(encoding, 0.5)
    return {
        "evolution": halved,
        "evolution_narrow": time_evolution(encoding, 0.5, max_qubits=costs.qubit_count(halved) - 1),
        "evolution_with_number": time_evolution({"XX": 1, "YY": 1, "ZI": 9, "IZ": 9}, 0.7),
        "polynomial": apply_polynomial(encoding, [0.1, 0.2j, 0.3]),
        "amplified": amplify(encoding @ "01", 0.9, 0.05),
    }


def listed():
    """A candidate holds its plan, and so the classes of the planners."""
    of_terms = [candidates(TERMS, minimize=m, max_qubits=99) for m in ("cost", "depth")]
    return [*of_terms[0], *of_terms[1], *candidates(random_molecule(2, 0), max_qubits=99)]


def main():
    folder, expected, blocks = Path(__file__).parent / "0.3", {}, {}
    folder.mkdir()

    def save(name, data):
        (folder / f"{name}.gz").write_bytes(gzip.compress(data, mtime=0))

    def save_bloq(name, bloq):
        # Deep, so that the private parts are among the fixtures.
        library = bloqs_to_proto(bloq, max_depth=1 if "symbolic" in name else 6)
        save(f"{name}.pb", library.SerializeToString())
        save(f"{name}.pickle", pickle.dumps(bloq))
        parts = bloqs_from_proto(library)[1:]
        return [part for part in parts if "qualtran_tare" in part.__module__]

    for name, bloq in new_in_0_3().items():
        expected[name] = [fingerprint(each) for each in (bloq, *save_bloq(name, bloq))]
    for name, bloq in with_angles().items():
        save_bloq(name, bloq)
        blocks[name] = (bloq.alpha * simulate_block(bloq)).view(float).tolist()
    FIT.write(folder / "fit.json")
    random_molecule(2, 0).shifted().write(folder / "shifted.fcidump")
    save("fit.pickle", pickle.dumps(FIT))
    readings = [(each, each.estimate([3] * each.runs)) for each in experiments().values()]
    save("experiments.pickle", pickle.dumps(readings))
    table = costs.breakdown(experiments()["ground_energy"])
    save("costs.pickle", pickle.dumps((table, costs.physical_cost(Tare.from_operator(TERMS)))))
    save("candidates.pickle", pickle.dumps(listed()))
    save("examples.json", json.dumps(save_0_1.examples()).encode())
    save("expected.json", json.dumps(expected).encode())
    save("blocks.json", json.dumps(blocks).encode())


if __name__ == "__main__":
    main()
