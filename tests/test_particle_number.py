"""What is right for one number of particles stays marked, and meets no state with another."""

import pickle
from operator import add, matmul, sub
from pathlib import Path

import numpy as np
import pytest
from qualtran.bloqs import block_encoding as stock
from qualtran.bloqs.basic_gates import IntState
from qualtran.serialization.bloq import bloqs_from_proto, bloqs_to_proto
from scipy.linalg import expm

from qualtran_tare import (
    DigitEncoding,
    Grouped,
    Molecule,
    PauliSum,
    SumOfSquares,
    Tare,
    amplify,
    apply_polynomial,
    block_encode,
    candidates,
    expectation,
    ground_energy,
    invert,
    models,
    phase_estimation,
    prepare_state,
    simulate_block,
    time_evolution,
)
from qualtran_tare.cli import main
from qualtran_tare.operators.conservation import number_change
from tests.reference import matrix

FIT_FILE = Path(__file__).parent / "saved" / "0.3" / "fit.json"
FIT = Molecule.read(FIT_FILE)
PAIR = PauliSum.from_terms({"XX": 0.5, "YY": 0.5, "ZZ": 0.2, "ZI": 1.0, "IZ": 1.3})
ONE, TWO = PAIR.shifted(1), PAIR.shifted(2)
FLIP, FIELD = PauliSum.from_terms({"XI": 1}), PauliSum.from_terms({"ZI": 1})
CREATE = PauliSum.from_terms({"XI": 0.5, "YI": -0.5j})
WRONG_STATE = "shifted or fitted for .* but the state"


def result_of(experiment):
    return experiment.estimate(experiment.sample(seed=0))


def test_a_lattice_gives_its_own_energy_or_refuses():
    h = models.hubbard_lattice(3, u=8)
    with pytest.raises(ValueError, match=r"for 3 particles .* has weight on 2"):
        ground_energy(h.shifted(3), "100100", 0.1, 0.05)
    with pytest.raises(ValueError, match=r"only for 3 particles .* for 2 particles"):
        h.shifted(3).shifted(2)
    two = [k for k in range(64) if k.bit_count() == 2]
    exact = np.linalg.eigvalsh(matrix(h.terms)[np.ix_(two, two)])[0]
    found = result_of(ground_energy(h.shifted(2), "100100", 0.1, 0.05))
    assert found == pytest.approx(exact, abs=0.05)


def test_operators_carry_the_number():
    made = [ONE + 1, 1 - ONE, ONE / 2, ONE @ ONE, FIELD + ONE, FIELD @ ONE, ONE.adjoint()]
    made += [ONE.without_identity(), ONE.shifted(1), ONE.kron(FLIP), FLIP.kron(ONE)]
    made += [PauliSum.from_operator(ONE, n_qubits=3), pickle.loads(pickle.dumps(ONE))]
    assert {h.shifted_for for h in [*made, eval(repr(ONE))]} == {1}
    assert PAIR.shifted(0).shifted_for == 0 and FIT.to_pauli_sum().shifted_for == 2
    assert PAIR.shifted_for is None and FIELD.shifted(1).shifted_for is None


@pytest.mark.parametrize("encode", [lambda h: h, Grouped.from_operator])
def test_parts_that_disagree_are_refused(encode):
    one, two, flip = map(encode, (ONE, TWO, FLIP))
    for combine in (add, sub, matmul, type(one).kron):
        with pytest.raises(ValueError, match="cannot also be taken for 2"):
            combine(one, two)
    for combine in (add, sub, matmul):
        for pair in ((one, flip), (flip, one)):
            with pytest.raises(ValueError, match="not known to keep that number"):
                combine(*pair)


def test_encodings_carry_the_number():
    one, field = Grouped.from_operator(ONE, 1e-6), Grouped.from_operator(FIELD)
    made = [block_encode(ONE), candidates(ONE)[-1].build(), Tare.from_operator(ONE)]
    made += [DigitEncoding.from_operator(ONE), 1j * one + 1, (field @ one).adjoint()]
    made += [time_evolution(ONE, 0), time_evolution(ONE, 0.3), time_evolution(one, 0.3)]
    made += [phase_estimation(ONE, 0.1).encoding, invert(ONE + 4, 1, 0.1)]
    made += [apply_polynomial(one, [0, 0.5]), field + stock.Product((one, field))]
    made += [pickle.loads(pickle.dumps(one)), bloqs_from_proto(bloqs_to_proto(one - field))[0]]
    assert [each.shifted_for for each in made] == [1] * len(made) and field.shifted_for is None
    molecule = Molecule.read(FIT_FILE.with_name("shifted.fcidump"))
    made = [SumOfSquares.from_operator(FIT), DigitEncoding.from_operator(molecule)]
    assert [each.shifted_for for each in made] == [2, 2]


def test_a_file_keeps_the_number(tmp_path):
    path, wide = tmp_path / "h.txt", FLIP.kron(ONE)
    wide.write(path)
    assert PauliSum.read(path) == wide and PauliSum.read(path, n_qubits=5).sector == (1, 2, 4)
    assert PauliSum.from_operator(wide, qubit_order="rightmost").sector == (1, 0, 2)
    with pytest.raises(ValueError, match="leave out qubit_order"):
        PauliSum.read(path, qubit_order="rightmost")
    path.write_text(path.read_text() + "0.5 IIIX\n")
    with pytest.raises(ValueError, match="do not keep that number"):
        PauliSum.read(path)


def test_added_qubits_are_not_counted():
    wide = PauliSum.from_operator(ONE, n_qubits=3)
    for operator in (wide, block_encode(wide) + 1, block_encode(ONE).kron(block_encode({"X": 1}))):
        expectation(operator, "101", 0.1)
        with pytest.raises(ValueError, match=WRONG_STATE):
            expectation(operator, "001", 0.1)
    with pytest.raises(ValueError, match="not known to keep"):
        wide + PauliSum.from_terms({"IXX": 1, "IYY": 1})


def test_states_carry_their_number():
    one, create, flip = map(Grouped.from_operator, (ONE, CREATE, FLIP))
    evolution, half = time_evolution(PAIR, 0.3), np.full((1, 1), 1.0)
    right = ["01", [0, 0.6, 0.8, 0], [half, 0 * half], evolution @ "10", create @ "00"]
    right += [flip @ "11", IntState(2, 2), amplify(create @ "00", 0.9, 0.1)]
    wrong = ["11", [0.6, 0.8, 0, 0], [half, half], evolution @ "11", create @ "01"]
    wrong += [flip @ "01", IntState(3, 2), amplify(create @ "01", 0.9, 0.1)]
    wrong += [time_evolution(PAIR + FLIP, 100.0) @ "01"]
    long = time_evolution(PAIR, 100.0, method="walks")
    right += [{"01": 1, "11": 1e-17}, long @ (flip @ "11"), long @ long @ flip @ "00"]
    wrong += [{"01": 1, "11": 1e-9}, long @ (flip @ "01"), flip @ (long @ "01")]
    for state in right:
        assert (one @ state).system_bitsize == 2
    for state in wrong:
        with pytest.raises(ValueError, match=WRONG_STATE):
            one @ state


def test_a_fit_meets_no_other_number():
    for operator in (FIT, FIT.to_pauli_sum()):
        with pytest.raises(ValueError, match=WRONG_STATE):
            ground_energy(operator, "100000", 0.5, 0.1)
    with pytest.raises(ValueError, match=WRONG_STATE):
        time_evolution(FIT, 0.1) @ "100000"
    with pytest.raises(ValueError, match=WRONG_STATE):
        ground_energy(FIT, time_evolution(models.hubbard_lattice(3), 0.1) @ "100000", 0.5, 0.1)


def test_the_command_checks_the_number(tmp_path, capsys):
    ONE.write(path := tmp_path / "h.txt")
    FIELD.write(observable := tmp_path / "z.txt")
    for line in (
        f"estimate {FIT_FILE} --n-qubits 8 --overlap 0.5 --state 10000000",
        f"estimate {FIT_FILE} --n-qubits 8 --overlap 0.5 --state 10000010",
        f"estimate {FIT_FILE} --overlap 0.5 --state 100000",
        f"evolve {path} --time 1 --observable {observable} --error 0.1 --state 11",
        f"evolve {observable} --time 1 --observable {path} --error 0.1 --state 11",
    ):
        assert main(line.split()) == 1 and "wrong for any other number" in capsys.readouterr().err
    assert main(f"cost {path} --shift --n-ones 2".split()) == 1
    assert "cannot also be taken for 2" in capsys.readouterr().err


@pytest.mark.parametrize("seed", range(20))
def test_the_change_of_number_is_the_matrixs(seed):
    rng = np.random.default_rng(seed)
    ones = np.array([(k >> 1).bit_count() for k in range(8)])  # On qubits 0 and 1.
    changes = set(rng.integers(-2, 3, size=1 + seed % 2).tolist())
    dense = rng.normal(size=(8, 8)) * np.isin(ones[:, None] - ones, list(changes))
    expected = changes.pop() if len(changes) == 1 else None
    assert number_change(PauliSum.from_matrix(dense).terms, range(2)) == expected


def random_operator(rng, path):
    """An operator on three qubits, and the same without any shift."""

    def chain(n):
        terms = {f"Z{q}": rng.uniform(0.5, 1) for q in range(n)} | {"Z0 Z1": rng.normal() / 4}
        for q, weight in enumerate(rng.normal(size=n - 1) / 3):
            terms |= {f"X{q} X{q + 1}": weight, f"Y{q} Y{q + 1}": weight}
        original = PauliSum.from_terms(terms)
        ones = rng.choice([None, 1, 2], p=[0.3, 0.6, 0.1])
        return original.shifted(ones) if ones else original, original

    def through_file(h):
        h.write(path)
        return PauliSum.read(path)

    x = PauliSum.from_terms({"X": 1})
    widen = [lambda h: PauliSum.from_operator(h, n_qubits=3), lambda h: h.kron(x), x.kron]
    pair = list(map(rng.choice(widen), chain(2))) if rng.random() < 0.15 else chain(3)
    changes = [
        through_file,
        lambda h: pickle.loads(pickle.dumps(h)),
        lambda h: 0.3 - h / 2,
        lambda h: h @ h / 4,
        lambda h: h + PauliSum.from_terms({"IZI": 0.3}),
        lambda h: h + PauliSum.from_terms({"IXI": 0.3}),
        lambda h: PauliSum.from_operator(h, qubit_order="rightmost"),
    ]
    for change in rng.choice(changes, rng.integers(3)):
        pair = list(map(change, pair))
    return list(map(add, pair, chain(3))) if rng.random() < 0.2 else pair


def random_chain(rng, path):
    """How far a result is from that of the originals, and how far it may be."""
    labels = rng.choice(["100", "010", "001", "110"], rng.integers(1, 3), False, [0.3] * 3 + [0.1])
    state = prepare_state(dict.fromkeys(labels, len(labels) ** -0.5))
    vector = np.isin(range(8), [int(label, 2) for label in labels]) / len(labels) ** 0.5
    for _ in range(rng.integers(3)):
        h, original = random_operator(rng, path)
        if rng.random() < 0.5:
            state = time_evolution(h, 0.4, 1e-3, method=rng.choice(["walks", "product"])) @ state
            vector = expm(-0.4j * matrix(original.terms)) @ vector
        else:
            state = (Grouped.from_operator(h, 1e-4) + 1) @ state
            vector = matrix(original.terms) @ vector + vector
    h, original = random_operator(rng, path)
    dense = matrix(original.terms)
    if rng.random() < 0.6:
        state = Grouped.from_operator(h, 1e-4) @ state
        found = state.alpha * simulate_block(state)[:, 0]
        return np.linalg.norm(found - dense @ vector), state.epsilon + 1e-9
    if rng.random() < 0.5:  # The lowest energy on which the vector has weight.
        energies, vectors = np.linalg.eigh(dense)
        weights = np.abs(vectors.conj().T @ vector) ** 2
        lowest = np.argmax(weights > 1e-12)
        if weights[lowest] > 0.05 * state.alpha**2:
            experiment = ground_energy(h, state, 0.9 * weights[lowest], 0.1, 0.999)
            return abs(result_of(experiment) - energies[lowest]), 0.1
    found = result_of(expectation(h, state, 0.2 * state.alpha**2, confidence=0.999))
    return abs(found - np.vdot(vector, dense @ vector).real), 0.2 * state.alpha**2


def test_every_chain_is_right_or_refused(tmp_path):
    results, refusals = [], []
    for seed in range(30):
        try:
            results.append((seed, *random_chain(np.random.default_rng(seed), tmp_path / "h.txt")))
        except ValueError as refusal:
            refusals.append(str(refusal))
    assert [seed for seed, error, allowed in results if not error <= allowed] == []
    assert [text for text in refusals if "particle" not in text] == []
    assert len(results) >= 8 and len(refusals) >= 8
