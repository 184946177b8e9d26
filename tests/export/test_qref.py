import pytest
import sympy
from bartiq import compile_routine, evaluate
from qref import SchemaV1
from qref.verification import verify_topology
from qualtran import BloqBuilder
from qualtran.bloqs.basic_gates import CSwap, Power, Rz, TGate
from qualtran.bloqs.mcmt import And, MultiAnd

from qualtran_tare import Tare, block_encode, export, models, phase_estimation, t_count
from qualtran_tare import time_evolution as evolution
from tests.samples import TERMS


def stated(routine):
    return routine.resources.by_name["t_count"].value


def walked(routine, times=1):
    """Each routine, with the number of times that it runs."""
    yield routine, times
    for child in routine.children:
        yield from walked(child, times * (routine.repetition.count if routine.repetition else 1))


BLOQS = {
    "phase estimation": lambda: phase_estimation(models.ising(3), 1e-2),
    "evolution": lambda: evolution(models.ising(3), 5.0, 1e-3),
    "integrals": lambda: block_encode(models.load("lih_integrals")).controlled(),
    "adjoint": lambda: Tare.from_operator(TERMS).adjoint(),
    "sizes": lambda: Tare.from_sizes(199, 100),
    "foreign": lambda: Power(CSwap(5), 7),
    "new registers": lambda: MultiAnd((1, 0, 1)),
    "one gate": And,
}


@pytest.mark.parametrize("name", BLOQS)
def test_every_level_adds_up(name):
    bloq = BLOQS[name]()
    schema = SchemaV1.model_validate_json(export.to_qref(bloq).model_dump_json())
    assert verify_topology(schema).problems == []
    routines = list(walked(schema.program))
    assert sum(n * stated(r) for r, n in routines if not r.children) == t_count(bloq)
    for routine, _ in routines:
        if routine.children and not any(r.repetition for r in (routine, *routine.children)):
            assert sum(map(stated, routine.children)) == stated(routine)


def test_walks_are_repeated_and_hold_their_encoding():
    bloq = phase_estimation(models.ising(3), 1e-2)
    program = export.to_qref(bloq).program
    walks = [(r, n) for r, n in walked(program) if r.type == "Walk"]
    assert len(program.children) < 20 and len(walks) <= 2
    assert bloq.walks - 1 <= sum(n for _, n in walks) <= bloq.walks
    assert all(any(child.children for child in walk.children) for walk, _ in walks)


def test_parts_that_differ_only_in_their_angles_are_one():
    bb = BloqBuilder()
    q = bb.add_register("q", 1)
    for gate in (Rz(0.1, 1e-3), TGate(), Rz(0.2, 1e-3), Rz(0.3, 1e-6)):
        q = bb.add(gate, q=q)
    program = export.to_qref(bb.finalize(q=q)).program
    leaves = {(r.type, stated(r), n) for r, n in walked(program) if not r.children}
    assert leaves == {("Rz", 21, 2), ("Rz", 33, 1), ("TGate", 1, 1)}
    assert [port.name for port in program.ports] == ["in_q", "out_q"]


def test_bartiq_hands_the_symbols_down():
    bloq = Tare.from_sizes(*sympy.symbols("m n"))
    compiled = compile_routine(export.to_qref(bloq)).routine
    routine = evaluate(compiled, {"m": 199, "n": 100}).routine
    parts = [child.resources["t_count"].value for child in routine.children.values()]
    assert len(parts) > 2 and sum(parts) == t_count(Tare.from_sizes(199, 100))


@pytest.mark.parametrize("name", ["N", "S", "lambda"])
def test_a_symbol_may_have_a_name_that_sympy_uses(name):
    program = export.to_qref(Tare.from_sizes(5, sympy.Symbol(name))).program
    assert program.input_params == [name] and program.ports.by_name["in_system"].size == name


def test_bartiq_evaluates_the_constants_in_a_formula():
    error = sympy.Symbol("error")
    bloq = phase_estimation({"X": sympy.E * error, "Z": 1}, error)
    routine = evaluate(compile_routine(export.to_qref(bloq)).routine, {"error": 1e-3}).routine
    assert routine.resources["t_count"].value == t_count(bloq).subs(error, 1e-3)


def test_a_symbol_that_bartiq_would_take_for_a_constant_is_refused():
    with pytest.raises(ValueError, match="'PI'"):
        export.to_qref(Tare.from_sizes(5, sympy.Symbol("PI")))
