"""Other people's encodings with seeded faults, and a dense simulation to judge them by.

As a script it runs them under a cap on memory: `python -m tests.checking.foreign 0 150`.
"""

import math
import random
import sys
from collections import Counter
from functools import cache

import cirq
import numpy as np
import pytest
from attrs import evolve, frozen
from qualtran import Signature
from qualtran.bloqs import basic_gates as gates
from qualtran.bloqs.block_encoding import BlockEncoding, Phase, Product, Unitary
from qualtran.bloqs.reflections.prepare_identity import PrepareIdentity
from qualtran.bloqs.state_preparation.black_box_prepare import BlackBoxPrepare

from qualtran_tare import Grouped, Stencil, Tare, block_encode, models, simulate_block, verify
from qualtran_tare.checking.verification import CannotVerify
from qualtran_tare.encoding.adopted import adopted

TAKE, BORROW, FREE, RETURN = "take", "borrow", "free", "return"
GATES = {
    **{gates.XGate(): cirq.X, gates.YGate(): cirq.Y, gates.ZGate(): cirq.Z, gates.TGate(): cirq.T},
    **{gates.Hadamard(): cirq.H, gates.SGate(): cirq.S, gates.Ry(0.7): cirq.ry(0.7)},
    **{gates.XPowGate(0.5): cirq.X**0.5, gates.CNOT(): cirq.CX, gates.CZ(): cirq.CZ},
    **{gates.CYGate(): cirq.Y.controlled(), gates.CHadamard(): cirq.H.controlled()},
    **{gates.TwoBitSwap(): cirq.SWAP, gates.Toffoli(): cirq.CCX, gates.TwoBitCSwap(): cirq.CSWAP},
}
INVERSES = {gate.adjoint(): cirq.inverse(known) for gate, known in GATES.items()}


@frozen
class Foreign(BlockEncoding):
    """Steps on numbered wires: the system, the ancillas, and then one work qubit."""

    steps: tuple
    system_bitsize: int = 1
    ancilla_bitsize: int = 0
    alpha: float = 1.0
    epsilon: float = 1e-6

    resource_bitsize = 0

    @property
    def signature(self):
        return Signature.build(system=self.system_bitsize, ancilla=self.ancilla_bitsize)

    @property
    def signal_state(self):
        return BlackBoxPrepare(PrepareIdentity.from_bitsizes([self.ancilla_bitsize]))

    def build_composite_bloq(self, bb, **soqs):
        wires = [qubit for register in self.signature for qubit in bb.split(soqs[register.name])]
        for step, places in self.steps:
            if step in (TAKE, BORROW):
                wires.append(bb.allocate(1, dirty=step == BORROW))
            elif step in (FREE, RETURN):
                bb.free(wires.pop(), dirty=step == RETURN)
            else:
                given = (wires[k] for k in places)
                inputs = {r.name: _gathered(bb, r, given) for r in step.signature}
                outputs = bb.add_d(step, **inputs)
                taken = (q for r in step.signature for q in _scattered(bb, r, outputs[r.name]))
                for k, qubit in zip(places, taken):
                    wires[k] = qubit
        given = iter(wires)
        return {r.name: bb.join([next(given) for _ in range(r.bitsize)]) for r in self.signature}

    def __str__(self):
        return "Foreign"


def _gathered(bb, register, wires):
    qubits = [next(wires) for _ in range(register.total_bits())]
    if register.shape:
        return np.array(qubits)
    return qubits[0] if len(qubits) == 1 else bb.join(qubits)


def _scattered(bb, register, soquet):
    return soquet if register.shape else [soquet] if register.bitsize == 1 else bb.split(soquet)


def wrapped(inner, before=(), after=()):
    steps = (*before, (inner, tuple(range(inner.signature.n_qubits()))), *after)
    return Foreign(steps, inner.system_bitsize, inner.ancilla_bitsize, inner.alpha, inner.epsilon)


@cache
def inners():
    h = {"XI": 0.5, "ZY": -0.3, "IZ": 0.2}
    return [
        Tare.from_operator(h),
        Grouped.from_operator(h, 1e-8, groups="terms", prepare="rotations"),
        Grouped.from_operator(h | {"YY": 0.4j}, 1e-8, groups="cliques", prepare="rotations"),
        Stencil.from_offsets({-1: -1, 0: 2, 1: -1}, 4),
        Unitary(gates.CZ()),
    ]


@cache
def unitary(step):
    known = (GATES | INVERSES).get(step)
    return simulate_block(step, zeroed=()) if known is None else cirq.unitary(known)


def judged(foreign):
    """The block with the work qubit at zero, and whether the work qubit is used rightly."""
    size, width = 2**foreign.system_bitsize, foreign.signature.n_qubits() + 1
    state = np.zeros((size, 2**foreign.ancilla_bitsize, 2, size, 2), dtype=complex)
    state[:, 0] = np.eye(2 * size).reshape(size, 2, size, 2)
    shape, state = state.shape, state.reshape([2] * width + [-1])
    for step, places in foreign.steps:
        if places:
            front = np.moveaxis(state, places, range(len(places)))
            result = unitary(step) @ front.reshape(2 ** len(places), -1)
            state = np.moveaxis(result.reshape(front.shape), range(len(places)), places)
    state = state.reshape(shape)
    is_sound = np.allclose(state[:, :, 1, :, 0], 0)
    if {BORROW, RETURN} & {step for step, _ in foreign.steps}:
        is_sound &= np.allclose(state[:, :, 1, :, 1], state[:, :, 0, :, 0])
    return state[:, 0, 0, :, 0], is_sound


def random_foreign(rng):
    """An encoding with gates about it, which often undo each other."""
    foreign = wrapped(rng.choice(inners()))
    steps, work = list(foreign.steps), foreign.signature.n_qubits()
    for _ in range(rng.randrange(4)):
        gate = rng.choice(list(GATES))
        wires = rng.choice([range(work + 1), (0, 1, work)])
        places = tuple(rng.sample(wires, gate.signature.n_qubits()))
        steps.insert(rng.choice([0, len(steps)]), (gate, places))
        if rng.random() < 0.7:
            steps.insert(rng.choice([0, len(steps)]), (gate.adjoint(), places))
    used = [k for k, (_, places) in enumerate(steps) if work in places] or [0]
    steps.insert(rng.randint(used[-1] + 1, len(steps)), (rng.choice([FREE, FREE, RETURN]), ()))
    steps.insert(rng.randint(0, used[0]), (rng.choice([TAKE, TAKE, BORROW]), ()))
    return evolve(foreign, steps=tuple(steps), epsilon=1e-6)


# Each gives an encoding and its operator. A sum controls its terms.
WRAPPERS = [
    lambda e, a: (e, a),
    lambda e, a: (e, a),
    lambda e, a: (Phase(e, 0.5, 1e-9), 1j * a),
    lambda e, a: (Product((e, Unitary(gates.CZ(), epsilon=1e-6))), a @ np.diag([1, 1, 1, -1])),
    lambda e, a: (adopted(e) - 3, a - 3 * np.eye(4)),
    lambda e, a: (inners()[0] @ e, inners()[0].alpha * simulate_block(inners()[0]) @ a),
]
FALSE_CLAIMS = [
    *({"alpha": alpha} for alpha in (-1.0, 0, math.nan, math.inf, 1j, None, "1")),
    *({"epsilon": epsilon} for epsilon in (-1.0, math.nan, math.inf, 1j, None)),
    *({"ancilla_bitsize": size} for size in (-1, 0.5)),
]
FALSE_GATES = [
    *(gates.Rx(1.0, eps=eps) for eps in (-10, math.nan, math.inf)),
    *(gates.Rz(angle) for angle in (math.nan, math.inf, 1j)),
    gates.ZPowGate(0.5, eps=-1),
    gates.SU2RotationGate(0.1, 0.2, 0.3, eps=-1),
]


def outcome(seed):
    rng = random.Random(seed)
    foreign = random_foreign(rng)
    block, is_sound = judged(foreign)
    if not np.abs(block).max() > 1e-9:
        return "zero"
    operator, wrap = foreign.alpha * block, rng.choice(WRAPPERS)
    fault = rng.choice([None, None, None, "operator", "alpha", "claim", "gate"])
    if fault == "operator":
        operator[rng.randrange(4), rng.randrange(4)] += rng.choice([1e-4, 1j])
    elif fault == "alpha":
        foreign = evolve(foreign, alpha=foreign.alpha * rng.choice([1e-320, 0.99, 1e300]))
    elif fault == "claim":
        foreign = evolve(foreign, **rng.choice(FALSE_CLAIMS))
    elif fault == "gate":
        foreign = evolve(foreign, steps=(*foreign.steps, (rng.choice(FALSE_GATES), (0,))))
    if fault == "claim":  # Qualtran's own wrappers compute with a claim before we see it.
        wrap = rng.choice([WRAPPERS[0], *WRAPPERS[4:]])
    try:
        result = verify(*wrap(foreign, operator))
    except ValueError as refusal:
        assert fault in ("claim", "gate") and ". Give " in str(refusal), (seed, refusal)
        return "refused"
    assert result.ok == (is_sound and not fault), (seed, fault, is_sound, result)
    return "passed" if result else "failed"


def large_wrappers():
    """The first is read. A product has no form V†·M·V, and its state outgrows the room."""
    h = models.load("h4")
    inner = block_encode(h)
    assert verify(wrapped(inner, after=[(TAKE, ()), (FREE, ())]), h).ok
    with pytest.raises(CannotVerify, match="amplitudes"):
        verify(wrapped(inner @ inner), h @ h)


if __name__ == "__main__":
    import resource

    resource.setrlimit(resource.RLIMIT_AS, (2**31, 2**31))
    seen = Counter(map(outcome, range(*map(int, sys.argv[1:]))))
    assert min(seen[kind] for kind in ("passed", "failed", "refused")) > seen.total() // 10, seen
    large_wrappers()
