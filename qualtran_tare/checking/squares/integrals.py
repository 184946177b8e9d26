"""The integrals that a sum of squares' gates give: each row's weight, times 2·O² − 1."""

from collections.abc import Sequence

import numpy as np
from qualtran import Bloq, CompositeBloq
from qualtran.bloqs.basic_gates import Identity
from qualtran.bloqs.block_encoding import BlockEncoding

from qualtran_tare.checking.reading import BlockReader
from qualtran_tare.checking.squares.branches import Level, all_values, is_close, registers, require
from qualtran_tare.checking.squares.rows import read_rows
from qualtran_tare.checking.steps import Path, StepList, Unreadable
from qualtran_tare.circuits.circuit import CX
from qualtran_tare.circuits.interop.callees import callee_counts, gates_of
from qualtran_tare.circuits.interop.tracing import input_size
from qualtran_tare.common.bits import Floats
from qualtran_tare.operators import majoranas
from qualtran_tare.operators.integrals import checked_two_body
from qualtran_tare.operators.molecule import Molecule, integral_constant, majorana_entries
from qualtran_tare.simulation.blocks import run_to_zero
from qualtran_tare.simulation.sparse_state import Bits, SparseState
from qualtran_tare.squares.select import SelectSquares

_RECORD = 20  # Qubits for a copy of what SELECT reads. No fit's label comes near it.


def holds_squares(bloq: Bloq) -> bool:
    """Whether it is a sum of squares, or an encoding around one."""
    if not isinstance(bloq, BlockEncoding | CompositeBloq):
        return isinstance(bloq, SelectSquares)
    return any(times == 1 and holds_squares(part) for part, times in callee_counts(bloq))


class _Outer(StepList):
    """The gates around SELECT. In its place, what it reads is copied to the first qubits."""

    def __init__(self, encoding: Bloq):
        self._encoding = encoding
        self.selects: list[tuple[SelectSquares, dict[str, list[int]], int]] = []
        super().__init__(Identity(_RECORD + input_size(encoding)))

    def _visit(self, part: Bloq, inputs: Sequence[int], outer: Path) -> Sequence[int]:
        if not outer and type(part) is Identity:
            return [*inputs[:_RECORD], *self._visit(self._encoding, inputs[_RECORD:], outer)]
        if not isinstance(part, SelectSquares):
            return super()._visit(part, inputs, outer)
        own = registers(part, inputs)
        self.selects.append((part, own, len(self.steps)))
        for place, qubit in enumerate(q for name in part.reads for q in own.get(name, ())):
            self.place(CX, (qubit, place))
        return inputs


def read_squares(encoding: Bloq, alpha: float) -> tuple[Molecule, float]:
    """alpha times the block with exact rotations, and the sum of the rotations' eps."""
    outer = _Outer(encoding)
    if len(outer.selects) != 1:
        raise Unreadable("it does not select its squares just once")
    ((select, own, position),) = outer.selects
    system = list(range(_RECORD, _RECORD + len(own["system"])))
    fresh = {*own["ancilla"], *own["system"]}
    if own["system"] != system or any(fresh.intersection(step.qubits) for step in outer.steps):
        raise Unreadable("it has gates on the system or the reflected qubits, outside its squares")
    gradient, kept = _take_gradient(outer, own.get("gradient", []), position)
    found = BlockReader(outer, _RECORD).read()
    width = sum(len(own.get(name, ())) for name in select.reads)
    inputs = np.array([[letter == "X" for letter in label[:width]] for label in found]).T
    weights = kept * np.array(list(found.values()))
    if not (found and is_close(weights.imag, 0)):
        raise Unreadable("its squares do not have real weights")
    molecule = _read_select(select, inputs, alpha * weights.real, gradient)
    return molecule, outer.rotation_error + gates_of(select).error


def _take_gradient(outer: _Outer, qubits: list[int], position: int) -> tuple[np.ndarray, complex]:
    """Takes its steps out of the list. Its state at SELECT, and how much of that ends at zero."""
    own = {k: step for k, step in enumerate(outer.steps) if set(qubits) & set(step.qubits)}
    if any(set(step.qubits) - set(qubits) for step in own.values()):
        raise Unreadable("its gradient is entangled with other qubits")
    outer.steps = [step for k, step in enumerate(outer.steps) if k not in own]
    state, gradient = SparseState.zero(outer.size), np.zeros(2 ** len(qubits), dtype=complex)
    run_to_zero(state, [step[:2] for k, step in own.items() if k < position], [])
    gradient[state.value_of(qubits)] = state.values
    run_to_zero(state, [step[:2] for k, step in own.items() if k >= position], qubits)
    return gradient, state.values.sum()


def _read_select(select: Bloq, inputs: Bits, weights: Floats, gradient: np.ndarray) -> Molecule:
    """It must be a row's encoding, a reflection and that encoding again."""
    level = Level(select)
    ancilla, held = level.qubits("ancilla"), level.qubits("gradient", "ancilla", "system")
    state = level.start(level.qubits(*select.reads), inputs)
    calls: list[tuple[Bloq, Bits]] = []
    for gate, qubits in level.follow(state, held):
        read = [qubit for qubit in qubits if qubit not in held]
        wanted = ancilla if len(calls) == 1 else held
        require(list(qubits) == read + wanted, select, f"has a stray {gate}")
        calls.append((gate, state.bits[read]))
    require(len(calls) == 3 and is_close(state.values.imag, 0), select, "is not Hermitian")
    (part, given), reflection, (again, regiven) = calls
    require(part == again and np.array_equal(given, regiven), select, "is not its own inverse")
    weights, acts = weights * state.values.real, _where_reflected(*reflection, len(ancilla))
    distinct, back = np.unique(given, axis=1, return_inverse=True)
    w = np.bincount(back.ravel(), weights * acts, distinct.shape[1])
    rows = read_rows(part, distinct, gradient)
    constant = float(w @ (2 * rows.constants**2 - 1 + 2 * rows.squares * rows.is_single))
    one_body = np.tensordot(8 * w * rows.constants, rows.matrices, axes=1)
    up, down = rows.matrices[~rows.is_single].swapaxes(0, 1)
    require(is_close(up, down), part, "treats the two spins differently")
    two_body = (16 * w[~rows.is_single] * up.T) @ up
    scale = np.abs(weights).sum()
    require(is_close(one_body[0] / scale, one_body[1] / scale), select, "favours one spin")
    n_orbitals = len(level.qubits("system")) // 2
    return _molecule(constant + weights[~acts].sum(), one_body.mean(axis=0), two_body, n_orbitals)


def _where_reflected(reflection: Bloq, controls: Bits, width: int) -> Bits:
    level, qubits = Level(reflection), range(len(controls) + width)
    state = level.start(qubits, all_values(len(qubits)))
    list(level.follow(state, []))
    wanted = np.ones(2 ** len(qubits))
    wanted[len(wanted) - 2**width + 1 :] = -1
    require(is_close(state.values, wanted), reflection, "is no reflection about zero")
    return np.asarray(controls.all(axis=0))


def _molecule(constant: float, t_pairs: Floats, v_pairs: Floats, n_orbitals: int) -> Molecule:
    """H = constant + ½ Σ T·Q + ⅛ Σ V·Q·Q, as in `operators.majoranas`, over pairs p ≥ q."""
    packed = checked_two_body(v_pairs[np.tril_indices(len(v_pairs))], n_orbitals)
    t, (p, q) = np.zeros((n_orbitals, n_orbitals)), np.tril_indices(n_orbitals)
    t[p, q] = t[q, p] = t_pairs
    one_body = t - majoranas.mean_field(packed, n_orbitals)[0]
    one_body = (one_body + one_body.T) / 2
    core = constant - majoranas.constant_beyond_core(one_body, packed)
    return Molecule(core, one_body, packed, None)


def distance(found: Molecule, wanted: Molecule) -> tuple[float, str]:
    """A bound on the norm of their difference, and where most of it is."""
    two_body = found._packed - wanted._packed
    difference = Molecule(0.0, found.one_body - wanted.one_body, two_body, None)
    indices, weights = majorana_entries(difference)
    sizes = np.abs(np.append(weights, integral_constant(found) - integral_constant(wanted)))
    if (worst := sizes.argmax()) == len(weights):
        return sizes.sum(), "the constant. An algorithm's encoding is of H less its `offset`"
    p, q, r, s = indices[worst]
    return sizes.sum(), f"the integral ({p} {q}|{r} {s})" if r >= 0 else f"the integral T({p} {q})"
