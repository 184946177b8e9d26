"""One gate is dropped, moved or changed in each kind of part, and simulation is the judge."""

import random
from collections import Counter, defaultdict
from contextlib import contextmanager

import numpy as np
import pytest
from attrs import evolve
from qualtran.bloqs import basic_gates as gates
from qualtran.bloqs.mcmt import And

from qualtran_tare import DigitEncoding, Grouped, block_encode, models, simulate_block, verify
from qualtran_tare.checking.reading import BlockReader
from qualtran_tare.checking.steps import StepList, Unreadable
from qualtran_tare.circuits.paulis import ControlledPauli
from qualtran_tare.circuits.wired import Wired
from qualtran_tare.simulation.sparse_state import DirtyQubit
from tests.reference import matrix, random_molecule, random_terms
from tests.samples import ENCODERS, MIXED, TERMS, coarse

MANY = random_terms(3, 48, seed=5)
MOLECULE = random_molecule(2, seed=1)
CASES = {
    **{name: (lambda encode=encode: encode(TERMS), TERMS) for name, encode in ENCODERS.items()},
    "self_inverse": (lambda: ENCODERS["binary"](TERMS, self_inverse=True), TERMS),
    "adjoint": (lambda: ENCODERS["tree"](TERMS).adjoint(), TERMS),
    **{kind: (lambda kind=kind: coarse(kind), MIXED) for kind in ("alias", "rotations", "one_hot")},
    "lookup": (lambda: Grouped.from_operator(MANY[:9], 0.5, prepare="alias"), MANY[:9]),
    "digits": (lambda: DigitEncoding.from_operator(TERMS, 0.02), TERMS),
    "table": (lambda: DigitEncoding.from_operator(MANY, 3.0), MANY),
    "molecule": (lambda: DigitEncoding.from_operator(MOLECULE, 2.0), MOLECULE.to_pauli_sum()),
}
ONE_QUBIT = [gates.XGate(), gates.YGate(), gates.ZGate(), gates.Hadamard(), gates.TGate()]


def places_by_kind(bloq, found):
    """For each kind of part, every step of such a part, as (its list, its index)."""
    for k, op in enumerate(bloq.circuit.ops):
        found[str(bloq).split("[")[-1].strip("]†")].append((bloq.circuit.ops, k))
        if isinstance(op.bloq, Wired):
            places_by_kind(op.bloq, found)
    return found


def changed(gate, size, rng):
    if isinstance(gate, And):
        return evolve(gate, cv1=1 - gate.cv1)
    if isinstance(gate, gates.Rx | gates.Ry | gates.Rz):
        return evolve(gate, angle=gate.angle + rng.choice([1e-3, 1.0]))
    if isinstance(gate, gates.GlobalPhase):
        return evolve(gate, exponent=gate.exponent + 0.5)
    if isinstance(gate, Wired) and not isinstance(gate, ControlledPauli):
        return gate
    if size == 1:
        return rng.choice(ONE_QUBIT)
    return ControlledPauli("".join(rng.choices("XYZ", k=size - 1)))


@contextmanager
def mutated(ops, k, rng):
    """Yields whether the circuit is now another one whose wires still connect."""
    saved, op = list(ops), ops[k]
    keeps_wires = op.inputs == op.outputs
    following = ops[k + 1] if k + 1 < len(ops) else None
    how = rng.choice(["drop", "move", "change"])
    if how == "drop" and keeps_wires:
        del ops[k]
    elif (
        how == "move" and keeps_wires and following and {*following.inputs} <= {*following.outputs}
    ):
        ops[k : k + 2] = following, op
    elif keeps_wires or isinstance(op.bloq, And):
        ops[k] = op._replace(bloq=changed(op.bloq, len(op.inputs), rng))
    try:
        yield ops != saved
    finally:
        ops[:] = saved


def simulated(encoding):
    try:
        return encoding.alpha * simulate_block(encoding)
    except DirtyQubit:
        return None


@pytest.mark.parametrize("name", CASES)
def test_it_never_passes_what_simulation_finds_wrong(name):
    build, h = CASES[name]
    encoding, rng, seen = build(), random.Random(name), Counter()
    epsilon = encoding.epsilon + 1e-12
    for kind, places in places_by_kind(encoding, defaultdict(list)).items():
        for ops, k in rng.choices(places, k=6):
            with mutated(ops, k, rng) as differs:
                if not differs:
                    continue
                block, result = simulated(encoding), verify(encoding, h)
                is_right = block is not None and np.linalg.norm(block - matrix(h), 2) <= epsilon
                assert is_right or not result.ok, (kind, k)
                seen["rejected"] += not result.ok
                if block is not None and result.operator is not None:
                    np.testing.assert_allclose(matrix(result.operator), block, rtol=0, atol=1e-9)
                try:
                    BlockReader(StepList(encoding), encoding.system_bitsize).read()
                    seen["read"] += 1
                except (Unreadable, DirtyQubit):
                    pass
    assert seen["rejected"] >= 4 and seen["read"] >= 4
    assert verify(encoding, h).ok


def test_a_dirty_work_qubit_is_traced_to_its_part():
    h = models.load("lih")
    encoding = block_encode(h)
    places = places_by_kind(encoding, defaultdict(list))["MonomialTerm"]
    ops, k = next((ops, k) for ops, k in places if getattr(ops[k].bloq, "uncompute", False))
    ops[k] = ops[k]._replace(bloq=changed(ops[k].bloq, 3, None))
    result = verify(encoding, h)
    assert (result.ok, result.operator, result.error) == (False, None, np.inf)
    assert result.reason.endswith("in DigitEncoding > Table > FlaggedRows > MonomialTerm")
