"""The three depths of any bloq: against flattened circuits, and where there is no circuit."""

import numpy as np
import pytest
import sympy
from attrs import frozen
from qualtran import Bloq, BloqBuilder, DecomposeNotImplementedError, Signature
from qualtran.bloqs import basic_gates as gates
from qualtran.bloqs.mcmt import And
from qualtran.resource_counting import get_cost_value
from qualtran.surface_code import RotationLogarithmicModel

from qualtran_tare import (
    DigitEncoding,
    Grouped,
    Tare,
    block_encode,
    candidates,
    compare,
    costs,
    models,
    phase_estimation,
    time_evolution,
)
from qualtran_tare.circuits import depth as depth_module
from qualtran_tare.circuits.erase import Erase
from qualtran_tare.circuits.wired import Repeat
from tests.reference import random_terms

KEYS = (costs.Depth(), costs.RotationDepth(), costs.ReactionDepth())
M, N, EPS = sympy.symbols("m n eps")


def depths(bloq):
    return np.array([get_cost_value(bloq, key) for key in KEYS])


def unrolled_reactions(bloq):
    """From Qualtran's own flattening, at the default prices."""
    fixed = {And: 1, Erase: 1, gates.TGate: 1}
    times, longest = {}, 0
    flat = bloq.as_composite_bloq().flatten(lambda step: type(step.bloq) not in (And, Erase))
    for step, inputs, outputs in flat.iter_bloqnections():
        ready = [times.get(wire, 0) for wire in inputs]
        kind = type(step.bloq)
        if kind.__name__ == "Split":
            ends = ready[0] if isinstance(ready[0], list) else ready * len(outputs)
        elif kind.__name__ == "Join":
            ends = [[t for _, t in sorted(zip((wire.right.idx for wire in inputs), ready))]]
        else:
            is_rotation = kind in (gates.Rx, gates.Ry, gates.Rz, gates.ZPowGate)
            own = np.ceil(9.2 - 1.149 * np.log2(step.bloq.eps)) if is_rotation else 0
            end = max((np.max(t) for t in ready), default=0) + fixed.get(kind, own)
            ends, longest = [end] * len(outputs), max(longest, end)
        times |= zip(sorted(outputs, key=lambda wire: wire.left.idx), ends)
    return longest


@pytest.mark.parametrize(
    ("gate", "expected"),
    [
        (gates.CNOT(), 0),
        (gates.TGate().adjoint(), 1),
        (And(), 1),
        (And().adjoint(), 1),
        (Erase(2, [(0, 0)]), 1),
        (gates.Toffoli(), 1),
        (gates.TwoBitCSwap(), 1),
        (gates.CHadamard(), 2),
        (gates.Rz(0.3, eps=1e-10), 48),
        (gates.Ry(np.pi / 4), 1),
        (gates.Rz(0.3, eps=EPS), sympy.ceiling(1.149 * sympy.log(1 / EPS, 2) + 9.2)),
    ],
    ids=str,
)
def test_the_reactions_of_a_gate(gate, expected):
    assert costs.reaction_depth(gate) == expected


def test_a_rotation_takes_its_price_in_any_model():
    model, tare = RotationLogarithmicModel(3, -1), Tare.from_operator({"X": 1, "Z": 0.3})
    assert (costs.reaction_depth(tare), costs.reaction_depth(tare, model)) == (48, 99)
    with pytest.raises(ValueError, match="not a model"):
        costs.ReactionDepth("fast")


@pytest.mark.parametrize("options", [{}, {"labels": "one_hot", "u_anti": "tree"}])
def test_reaction_depth_is_the_longest_path_of_the_flattened_circuit(options):
    tare = Tare.from_operator(random_terms(3, 7, 0, "real"), **options)
    for bloq in (tare, tare.controlled()):
        assert costs.reaction_depth(bloq) == unrolled_reactions(bloq)


def random_step(rng, size=5):
    """It may have idle qubits, parts that never meet, crossed wires, and a slow fresh qubit."""
    bb = BloqBuilder()
    wires = [bb.add_register(f"q{k}", 1) for k in range(size)] + [bb.allocate(1)]
    for _ in range(rng.integers(3) * 20):
        wires[-1] = bb.add(gates.TGate(), q=wires[-1])
    for _ in range(rng.integers(1, 9)):
        a, b = rng.choice(size + 1, 2, replace=False)
        if rng.random() < 0.4:
            wires[a], wires[b] = bb.add(gates.CNOT(), ctrl=wires[a], target=wires[b])
        else:
            wires[a] = bb.add([gates.TGate(), gates.Rz(0.3, eps=0.1)][b % 2], q=wires[a])
    bb.free(wires.pop())
    order = rng.permutation(size) if rng.random() < 0.3 else range(size)
    return bb.finalize(**{f"q{k}": wires[place] for k, place in enumerate(order)})


@pytest.mark.parametrize("seed", range(25))
def test_a_repeated_part_is_as_deep_as_when_it_is_followed(seed, monkeypatch):
    rng = np.random.default_rng(seed)
    repeated = gates.Power(random_step(rng), int(rng.integers(20, 90)))
    quick = depths(repeated)
    monkeypatch.setattr(depth_module, "_FOLLOWED", 10**9)
    assert list(quick) == list(depths(Repeat(repeated.bloq, repeated.power)))


def test_repetitions_are_counted_and_not_unrolled():
    encoding = block_encode({"XII": 1, "ZZI": 0.3, "IYI": 0.2})  # The last qubit is idle.
    for form in (lambda b: b, lambda b: b.adjoint(), lambda b: b.controlled()):
        few, more, many = (depths(form(Repeat(encoding, n))) for n in (10, 11, 10**12))
        assert list(many) == list(few + (10**12 - 10) * (more - few))
    assert costs.reaction_depth(gates.Power(gates.TGate(), 10**15)) == 10**15
    assert costs.reaction_depth(gates.Power(gates.TGate(), M)) == M
    estimation = phase_estimation(models.ising(3), 1e-8, method="walks")
    assert estimation.walks < costs.reaction_depth(estimation) < costs.t_count(estimation)


@pytest.mark.parametrize(("m", "n"), [(5, 2), (40, 5)])
def test_the_formulas_of_groups_and_digits_are_bounds(m, n):
    terms = random_terms(n, m, m, "real")
    rotations = Grouped.from_operator(terms, groups="terms")
    alias = Grouped.from_operator(terms, groups="terms", prepare="alias")
    digits = DigitEncoding.from_operator(terms, max_qubits=np.inf)
    table = digits.select
    pairs = {
        rotations: Grouped.from_sizes(M, N, rotation_eps=rotations.outer.rotation_eps),
        alias: Grouped.from_sizes(M, N, prepare="alias", keep_bits=alias.outer.keep_bits),
        digits: DigitEncoding.from_sizes(
            len(table.strings), N, table.digit_bitsize, table.column_bits
        ),
    }
    for real, sized in pairs.items():
        for pair in [(real, sized), (real.controlled(), sized.controlled())]:
            found, bounds = map(depths, pair)
            at_size = np.array([sympy.S(bound).subs({M: m, N: n}) for bound in bounds])
            assert np.all(found <= at_size) and at_size[2] <= 2 * found[2]


def test_a_symbolic_algorithm_gets_the_sum_over_its_call_graph():
    real = Tare.from_operator(models.ising(3), self_inverse=True)
    sized = Tare.from_sizes(M, N, self_inverse=True, alpha=real.alpha)
    found, bounds = (depths(time_evolution(each, 1.0, 1e-3)) for each in (real, sized))
    assert all(a <= sympy.S(b).subs({M: 5, N: 3}) for a, b in zip(found, bounds))


@pytest.mark.parametrize(("qubits", "most", "kind"), [(116, 1100, "TARE"), (132, 425, "digits")])
def test_the_least_reaction_depth_of_the_papers_chain(qubits, most, kind):
    best = block_encode(models.ising(100), 1e-3, "reaction_depth", qubits)
    assert costs.reaction_depth(best) <= most and costs.qubit_count(best) <= qubits
    assert kind in best.construction and best.epsilon <= 1e-3


def test_candidates_and_comparisons_give_the_reaction_depth_at_their_price():
    h, model = models.ising(4), RotationLogarithmicModel(3, -1)
    fastest = candidates(h, minimize="reaction_depth", rotation_model=model)
    found = [each.reaction_depth for each in fastest]
    assert found == sorted(found) and f"reaction depth {found[0]}" in str(fastest[0])
    for each in [*fastest, *candidates(h, rotation_model=model)]:
        assert each.reaction_depth == costs.reaction_depth(each.build(), model)
        assert each.depth is None
    table = compare(h, rotation_model=model)
    assert "reaction depth" in str(table) and "reaction_depth" in table.to_csv()
    assert all(row.reaction_depth == costs.reaction_depth(row.bloq, model) for row in table)


@frozen
class OnlyCounted(Bloq):
    t_gates: int | None
    signature = Signature.build(x=3)

    def build_call_graph(self, ssa):
        return {gates.TGate(): self.t_gates} if self.t_gates else super().build_call_graph(ssa)


def test_a_bloq_that_only_counts_gets_a_bound_and_one_that_says_nothing_is_refused():
    assert list(depths(OnlyCounted(7))) == [7, 0, 7]
    with pytest.raises(DecomposeNotImplementedError, match="decomposition or a call graph"):
        costs.reaction_depth(OnlyCounted(None))
