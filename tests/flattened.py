"""Reading a bloq's real decomposition, and following it where no state vector fits.

None of these values comes from the package's own tracing, costs or simulation.
"""

import cmath
import math
from collections import defaultdict
from functools import lru_cache
from itertools import count
from typing import NamedTuple

import numpy as np
import stim
from qualtran import LeftDangle, RightDangle
from qualtran.bloqs import basic_gates as gates
from qualtran.bloqs.bookkeeping import Allocate, Cast, Free, Join, Partition, Split
from qualtran.bloqs.mcmt import And
from qualtran.resource_counting import QECGatesCost, QubitCount, get_cost_value

from qualtran_tare import costs
from qualtran_tare.circuits.erase import Erase
from tests.reference import PAULI, decomposed_counts

AXES = {gates.Rx: "X", gates.Ry: "Y", gates.Rz: "Z"}
ROTATIONS = (*AXES, gates.ZPowGate)
_PAULIS = {gates.XGate: "X", gates.YGate: "Y", gates.ZGate: "Z"}
_CONTROLLED = {gates.CNOT: "X", gates.CYGate: "Y", gates.CZ: "Z"}
_OTHERS = (gates.Hadamard, gates.SGate, gates.TGate, gates.GlobalPhase, And, Erase, Allocate, Free)
_LEAVES = (*ROTATIONS, *_PAULIS, *_CONTROLLED, *_OTHERS)


class Flat(NamedTuple):
    """(gate, qubits) in the order of building. The signature's qubits are 0 to `n_inputs` − 1."""

    ops: list
    n_inputs: int
    outputs: list


@lru_cache(maxsize=4096)
def flatten(bloq):
    cbloq, fresh = bloq.decompose_bloq(), count()
    source = {(c.right.binst, c.right.reg.name, c.right.idx): c.left for c in cbloq.connections}
    held, ops = {}, []

    def take(binst, registers):
        soquets = [source[binst, r.name, idx] for r in registers for idx in r.all_idxs()]
        return [q for s in soquets for q in held.pop((s.binst, s.reg.name, s.idx))]

    def put(binst, registers, qubits):
        qubits = iter(qubits)
        for r in registers:
            for idx in r.all_idxs():
                held[binst, r.name, idx] = [next(qubits) for _ in range(r.bitsize)]

    put(LeftDangle, cbloq.signature.lefts(), fresh)
    n_inputs = sum(map(len, held.values()))
    for binst in sorted(cbloq.bloq_instances, key=lambda binst: binst.i):
        callee, signature = binst.bloq, binst.bloq.signature
        qubits = take(binst, signature.lefts())
        if isinstance(callee, _LEAVES):
            size = sum(r.total_bits() for r in signature.rights())
            qubits += [next(fresh) for _ in range(size - len(qubits))]
            ops.append((callee, qubits))
        elif not isinstance(callee, (Split, Join, Cast, Partition)):
            inner, names = flatten(callee), defaultdict(fresh.__next__, enumerate(qubits))
            ops += [(gate, [names[q] for q in where]) for gate, where in inner.ops]
            qubits = [names[q] for q in inner.outputs]
        put(binst, signature.rights(), qubits)
    return Flat(ops, n_inputs, take(RightDangle, cbloq.signature.rights()))


def _longest_path(bloq, length):
    ready = defaultdict(int)
    for gate, qubits in flatten(bloq).ops:
        end = max((ready[q] for q in qubits), default=0) + length(gate)
        ready.update(dict.fromkeys(qubits, end))
    return max(ready.values(), default=0)


def flat_depth(bloq):
    def layers(gate):
        if isinstance(gate, And):
            return 3 if gate.uncompute else 11
        if isinstance(gate, Erase):
            return 3
        return 0 if isinstance(gate, (Allocate, Free)) else 1

    return _longest_path(bloq, layers)


def flat_rotation_depth(bloq):
    return _longest_path(bloq, lambda gate: int(isinstance(gate, ROTATIONS)))


def flat_qubits(bloq):
    live = peak = flatten(bloq).n_inputs
    for gate, _ in flatten(bloq).ops:
        if isinstance(gate, And):
            live += -1 if gate.uncompute else 1
        live += isinstance(gate, Allocate) - isinstance(gate, (Free, Erase))
        peak = max(peak, live)
    return peak


def assert_costs_match_decomposition(bloq):
    counts = decomposed_counts(bloq)
    expected = {
        costs.TCount(): counts["t"],
        costs.RotationCount(): counts["rotations"],
        costs.AndCount(): counts["ands"],
        costs.CliffordCount(): counts["cliffords"],
        costs.Depth(): flat_depth(bloq),
        costs.RotationDepth(): flat_rotation_depth(bloq),
        QubitCount(): flat_qubits(bloq),
    }
    assert {key: get_cost_value(bloq, key) for key in expected} == expected
    stock = get_cost_value(bloq, QECGatesCost())
    t_gates = sum(isinstance(gate, gates.TGate) for gate, _ in flatten(bloq).ops)
    assert (stock.t, stock.and_bloq) == (t_gates, counts["ands"])
    assert (stock.rotation, stock.clifford) == (counts["rotations"], counts["cliffords"])


def _phase_angle(gate):
    """The φ of a gate diag(1, e^(iφ)), or None."""
    if isinstance(gate, gates.ZPowGate):
        return math.pi * gate.exponent
    if isinstance(gate, (gates.SGate, gates.TGate)):
        return math.pi / (2 if isinstance(gate, gates.SGate) else 4) * (-1) ** gate.is_adjoint
    return math.pi if isinstance(gate, gates.ZGate) else None


def _one_qubit_matrix(gate, drift):
    kind = type(gate)
    if kind in AXES:
        # Either kind of rotation is then `drift`·eps away from the ideal one, in operator norm.
        half = gate.angle / 2 + drift * gate.eps
        return math.cos(half) * PAULI["I"] - 1j * math.sin(half) * PAULI[AXES[kind]]
    if (angle := _phase_angle(gate)) is not None:
        return np.diag([1, cmath.exp(1j * (angle + drift * getattr(gate, "eps", 0)))])
    if kind is gates.Hadamard:
        return (PAULI["X"] + PAULI["Z"]) / math.sqrt(2)
    return PAULI[(_PAULIS | _CONTROLLED)[kind]]


def evolve_state(bloq, state, drift=lambda: 0):
    """Applies a bloq to {basis state: amplitude}. Each rotation errs by `drift()` times its eps."""
    ops, n, outputs = flatten(bloq)
    state = {int(f"{key:0{n}b}"[::-1], 2): value for key, value in state.items()}
    state = _run(ops, state, drift)
    return {int("0" + "".join(str(k >> q & 1) for q in outputs), 2): v for k, v in state.items()}


def _run(ops, state, drift=lambda: 0):
    """Here qubit q is bit q of a key."""
    for gate, qubits in ops:
        if isinstance(gate, gates.GlobalPhase):
            state = {k: v * cmath.exp(1j * math.pi * gate.exponent) for k, v in state.items()}
        elif isinstance(gate, And):
            a, b, target = qubits
            wanted = (gate.cv1, gate.cv2)
            state = {
                k ^ ((k >> a & 1, k >> b & 1) == wanted) << target: v for k, v in state.items()
            }
        elif isinstance(gate, Erase):
            masks = [1 << qubits[i] | 1 << qubits[j] for i, j in gate.pairs]
            flip = {k: sum(k & mask == mask for mask in masks) % 2 for k in state}
            state = {k ^ flip[k] << qubits[-1]: v for k, v in state.items()}
        elif not isinstance(gate, (Allocate, Free)):
            matrix = _one_qubit_matrix(gate, drift() if isinstance(gate, ROTATIONS) else 0)
            columns = [[(r, complex(e)) for r, e in enumerate(col) if e] for col in matrix.T]
            target, after = qubits[-1], defaultdict(complex)
            for k, v in state.items():
                if len(qubits) == 2 and not k >> qubits[0] & 1:
                    after[k] += v
                    continue
                for row, entry in columns[k >> target & 1]:
                    after[k & ~(1 << target) | row << target] += entry * v
            state = {k: v for k, v in after.items() if abs(v) > 1e-13}
        if isinstance(gate, (Free, Erase)) or getattr(gate, "uncompute", False):
            assert not any(k >> qubits[-1] & 1 for k in state), "a work qubit is dirty"
    return state


def selected_paulis(bloq, labels):
    """The (phase, string) that a selection applies to its last qubits, for each bit string."""
    ops, n, outputs = flatten(bloq)
    assert outputs == list(range(n))
    given = np.array([[bit == "1" for bit in label] for label in labels], bool).T
    bits = defaultdict(lambda: np.zeros(len(labels), bool), enumerate(given.copy()))
    system = range(len(given), n)
    # The operator so far is e^(i·angle)·X^x·Z^z.
    x, z = np.zeros((2, n, len(labels)), bool)
    angle = np.zeros(len(labels))
    for gate, qubits in ops:
        letter = (_PAULIS | _CONTROLLED).get(type(gate))
        assert not any(q in system for q in qubits[: -1 if letter else None])
        active = bits[qubits[0]] if type(gate) in _CONTROLLED else np.ones(len(labels), bool)
        if isinstance(gate, gates.GlobalPhase):
            angle += math.pi * gate.exponent
        elif qubits[-1] in system:
            q = qubits[-1]
            if letter != "X":
                angle += active * (math.pi * x[q] + math.pi / 2 * (letter == "Y"))
                z[q] ^= active
            if letter != "Z":
                x[q] ^= active
        elif letter == "X":
            bits[qubits[-1]] ^= active
        elif isinstance(gate, And):
            bits[qubits[2]] ^= (bits[qubits[0]] == gate.cv1) & (bits[qubits[1]] == gate.cv2)
        elif not isinstance(gate, (Allocate, Free)):
            angle += _phase_angle(gate) * bits[qubits[0]]
        if isinstance(gate, (Free, Erase)) or getattr(gate, "uncompute", False):
            assert not bits.pop(qubits[-1]).any(), "a work qubit is dirty"
    assert all((bits[q] == row).all() for q, row in enumerate(given)), "a label has changed"
    phases = np.exp(1j * angle) * (-1j) ** ((x & z).sum(axis=0) % 4)
    letters = np.array(list("IXZY"))[x + 2 * z][len(given) :]
    return list(zip(phases, map("".join, letters.T)))


def _apply_clifford(simulator, gate, qubits):
    if type(gate) in _CONTROLLED:
        name = "c" + _CONTROLLED[type(gate)].lower()
    elif isinstance(gate, gates.SGate):
        name = "s_dag" if gate.is_adjoint else "s"
    else:
        name = {**_PAULIS, gates.Hadamard: "H"}[type(gate)].lower()
    getattr(simulator, name)(*qubits)


def pull_back(bloq):
    """The tableau of P → U†·P·U, for a Clifford circuit U."""
    ops, n, outputs = flatten(bloq)
    assert outputs == list(range(n))
    simulator = stim.TableauSimulator()
    simulator.set_num_qubits(n)
    for gate, qubits in ops:
        _apply_clifford(simulator, gate, qubits)
    return simulator.current_inverse_tableau()


def rotation_of(bloq, basis, control=None):
    """The M with U·basis[j]·U† = Σ M[k, j]·basis[k], if each gate keeps the span of the basis.

    `control` is the value of a control on the first qubit. A global phase leaves no trace in M.
    """
    ops, n, outputs = flatten(bloq)
    assert outputs == list(range(n))
    offset = int(control is not None)
    basis = [stim.PauliString(offset) + string for string in basis]
    simulator = stim.TableauSimulator()
    simulator.set_num_qubits(n)
    rotation = np.eye(len(basis))
    for gate, qubits in ops:
        if offset and qubits[:1] == [0]:
            if len(qubits) == 2 and control:
                getattr(simulator, _CONTROLLED[type(gate)].lower())(qubits[1])
        elif isinstance(gate, (*AXES, gates.TGate)):
            axis = stim.PauliString(n)
            axis[qubits[0]] = AXES.get(type(gate), "Z")
            axis = simulator.current_inverse_tableau()(axis)
            a, b = (k for k, string in enumerate(basis) if not string.commutes(axis))
            # exp(−iθP/2) takes B to cos θ·B − i·sin θ·P·B.
            image = -1j * axis * basis[a]
            assert image in (basis[b], -basis[b])
            angle = getattr(gate, "angle", _phase_angle(gate)) * (1 if image == basis[b] else -1)
            cos, sin = math.cos(angle), math.sin(angle)
            rotation[[a, b]] = np.array([[cos, -sin], [sin, cos]]) @ rotation[[a, b]]
        elif not isinstance(gate, gates.GlobalPhase):
            _apply_clifford(simulator, gate, qubits)
    # All the Clifford gates have been moved to the end, where they permute the basis.
    back = simulator.current_inverse_tableau()
    rows = {str(s * b): s * row for b, row in zip(basis, rotation) for s in (1, -1)}
    return np.array([rows[str(back(string))] for string in basis])


def assert_column(encoding, h, start):
    """The block's column for the bit string `start` is the operator's, within epsilon.

    It follows PREPARE†·SELECT·PREPARE, with each qubit as a bit for every branch of PREPARE.
    """
    width = encoding.ancilla_bitsize
    keys, amplitudes = _prepared(encoding.outer)
    given = [keys >> q & 1 == 1 for q in range(width)]
    given += [np.full(len(keys), bit == "1") for bit in start]
    bits, turns = defaultdict(int, enumerate(map(_as_integer, given))), [0, 0]
    everywhere, phase = (1 << len(keys)) - 1, 1

    def turn(where, times):
        for _ in range(times % 4):
            turns[:] = turns[0] ^ where, turns[1] ^ turns[0] & where

    for gate, qubits in flatten(encoding.select).ops:
        letter = (_PAULIS | _CONTROLLED).get(type(gate))
        if letter:
            active = bits[qubits[0]] if len(qubits) == 2 else everywhere
            turn(active, letter == "Y")
            turns[1] ^= active & bits[qubits[-1]] if letter != "X" else 0
            bits[qubits[-1]] ^= active if letter != "Z" else 0
        elif isinstance(gate, And):
            a, b = (
                bits[q] ^ (0 if v else everywhere) for q, v in zip(qubits, (gate.cv1, gate.cv2))
            )
            bits[qubits[2]] ^= a & b
        elif isinstance(gate, gates.SGate):
            turn(bits[qubits[0]], 3 if gate.is_adjoint else 1)
        elif isinstance(gate, gates.GlobalPhase):
            phase *= cmath.exp(1j * math.pi * gate.exponent)
        elif isinstance(gate, Erase):
            for i, j in gate.pairs:
                bits[qubits[-1]] ^= bits[qubits[i]] & bits[qubits[j]]
        else:
            assert isinstance(gate, (Allocate, Free))
        if isinstance(gate, (Free, Erase)) or getattr(gate, "uncompute", False):
            assert bits.pop(qubits[-1], 0) == 0
    rows = np.array([_as_bits(bits[q], len(keys)) for q in range(width + len(start))])
    after = sum(rows[q].astype(int) << q for q in range(width))
    assert np.array_equal(keys[np.searchsorted(keys, after)], after)
    overlaps = amplitudes[np.searchsorted(keys, after)].conj() * amplitudes
    low, high = (_as_bits(plane, len(keys)) for plane in turns)
    packed = np.ascontiguousarray(np.packbits(rows[width:], axis=0).T)
    _, first, which = np.unique(packed.view(f"V{packed.shape[1]}").ravel(), True, True)
    states = packed[first]
    values = np.zeros(len(states), complex)
    np.add.at(values, which, encoding.alpha * phase * overlaps * 1j ** (low + 2 * high))
    spelled = ("".join(map(str, row)) for row in np.unpackbits(states, axis=1)[:, : len(start)])
    column = defaultdict(complex, zip(spelled, values))
    for label, coefficient in h.terms:
        ends = [int(bit) ^ (letter in "XY") for letter, bit in zip(label, start)]
        factors = [PAULI[letter][end, int(bit)] for letter, end, bit in zip(label, ends, start)]
        column["".join(map(str, ends))] -= coefficient * math.prod(factors)
    assert np.linalg.norm(list(column.values())) <= encoding.epsilon


def _prepared(bloq):
    """The ascending keys and the amplitudes. Qubits that no gate joins are run one by one."""
    ops, n, _ = flatten(bloq)
    joined = {q for _, qubits in ops if len(qubits) > 1 for q in qubits}
    keys, amplitudes = np.zeros(1, int), np.ones(1)
    for part in [joined, *({q} for q in range(n) if q not in joined)]:
        state = _run([op for op in ops if part & set(op[1])], {0: 1})
        keys = np.add.outer(keys, list(state)).ravel()
        amplitudes = np.outer(amplitudes, list(state.values())).ravel()
    return np.sort(keys), amplitudes[np.argsort(keys)]


def _as_integer(bits):
    return int.from_bytes(np.packbits(bits, bitorder="little").tobytes(), "little")


def _as_bits(integer, size):
    data = np.frombuffer(integer.to_bytes(-(-size // 8), "little"), np.uint8)
    return np.unpackbits(data, bitorder="little")[:size]
