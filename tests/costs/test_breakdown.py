import pytest
import sympy
from attrs import make_class
from qualtran import Bloq, BloqBuilder, Signature
from qualtran.bloqs.basic_gates import TGate, Toffoli
from qualtran.bloqs.qubitization import QubitizationWalkOperator
from qualtran.surface_code import RotationLogarithmicModel

import qualtran_tare as q
from qualtran_tare import costs, models

M, N, T = sympy.symbols("m n t", positive=True)
LIH = models.load("lih_integrals")
CASES = {
    "tare": lambda: q.Tare.from_operator(models.ising(9), self_inverse=True).controlled(),
    "cliques": lambda: q.block_encode(models.load("hubbard_4x4")),
    "estimation": lambda: q.phase_estimation(LIH),
    "evolution": lambda: q.time_evolution(models.ising_lattice((3, 3)), 5e4).adjoint(),
    "inverse": lambda: q.invert({"I": 1, "X": 0.3j}, 0.5) + 2,
    "walk": lambda: QubitizationWalkOperator(q.block_encode(LIH, self_inverse=True)),
    "formula": lambda: q.Tare.from_sizes(M, N, labels="one_hot", self_inverse=True),
    "estimation formula": lambda: q.phase_estimation(q.DigitEncoding.from_orbitals(N, M, 12), T),
    "evolution formula": lambda: q.time_evolution(q.Grouped.from_classes([(M, 1.0)], N), T),
    "gate": Toffoli,
}


@pytest.mark.parametrize("name", CASES)
def test_the_rows_sum_to_the_t_count(name):
    bloq = CASES[name]()
    for model in (None, RotationLogarithmicModel(slope=3, overhead=-1))[
        : 1 + ("formula" not in name)
    ]:
        rows = costs.breakdown(bloq, model).rows
        assert 1 <= len(rows) <= 25 and len({row.part for row in rows}) == len(rows)
        assert sympy.expand(sum(row.t_count for row in rows) - q.t_count(bloq, model)) == 0


def test_it_names_the_lookup_of_a_molecule_and_counts_its_calls():
    estimation = q.phase_estimation(LIH)
    found = costs.breakdown(estimation)
    part, calls, t_count = found.rows[0]
    lookup = estimation.encoding.select.lookup
    assert (part, calls) == ("Lookup", 2 * estimation.walks)
    assert t_count == pytest.approx(estimation.walks * q.t_count(lookup), rel=1e-5)
    assert f"{t_count:,}" in str(found) and f">{t_count:,}</td>" in found._repr_html_()


def test_many_parts_are_gathered_and_names_stay_text():
    bb = BloqBuilder()
    qubit = bb.add_register("q", 1)
    for k in range(40):
        members = {
            "signature": Signature.build(q=1),
            "build_call_graph": lambda self, ssa, k=k: {TGate(): k + 1},
        }
        kind = make_class(f"Part{k}", [], (Bloq,), class_body=members, frozen=True)
        kind.__name__ = f"<b>{k}"
        qubit = bb.add(kind(), q=qubit)
    found = costs.breakdown(bb.finalize(q=qubit))
    assert (len(found.rows), found.rows[-1]) == (25, ("other parts", 16, 136))
    assert "<b>" not in found._repr_html_()
