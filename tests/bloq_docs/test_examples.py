"""Qualtran's own checks, on every `bloq_example` of every module."""

import pkgutil
from collections import Counter
from importlib import import_module

import pytest
from qualtran import BloqDocSpec, BloqExample, DecomposeTypeError, testing
from qualtran.bloqs.bookkeeping import Join, Split
from qualtran.resource_counting import QECGatesCost, get_cost_value

import qualtran_tare
from qualtran_tare import costs
from tests import flattened

MODULES = pkgutil.walk_packages(qualtran_tare.__path__, "qualtran_tare.")
MODULES = [m for m in MODULES if "__main__" not in m.name and "bloq_docs" not in m.name]
MEMBERS = [member for module in MODULES for member in vars(import_module(module.name)).values()]
EXAMPLES = {member.name: member for member in MEMBERS if isinstance(member, BloqExample)}
SPECS = [member for member in MEMBERS if isinstance(member, BloqDocSpec)]

every_example = pytest.mark.parametrize("example", EXAMPLES.values(), ids=EXAMPLES)


def test_every_bloq_of_the_paper_has_a_doc_spec():
    named = {spec.bloq_cls.__name__ for spec in SPECS}
    assert named >= {"Tag", "UAnti", "Restore", "WUniform", "WDicke", "WLabels", "Tare"}


@pytest.mark.parametrize("spec", SPECS, ids=lambda spec: spec.bloq_cls.__name__)
def test_docstrings_have_qualtrans_form(spec):
    assert spec.examples
    assert all(f"{part}:" in spec.bloq_cls.__doc__ for part in ("Args", "Registers", "References"))


@every_example
def test_signature_and_call_graph(example):
    testing.assert_bloq_example_make(example)
    bloq = example.make()
    assert all(bloq.wire_symbol(register) is not None for register in bloq.signature)
    _, leaves = bloq.call_graph()
    summed = sum(times * costs.t_count(leaf) for leaf, times in leaves.items())
    assert costs.t_count(bloq) == summed or (costs.t_count(bloq) - summed).expand() == 0
    ands = get_cost_value(bloq, QECGatesCost()).and_bloq - get_cost_value(bloq, costs.AndCount())
    assert ands == 0 or ands.expand() == 0


@every_example
def test_decomposition(example):
    bloq = example.make()
    if bloq.is_symbolic() and type(bloq).__name__ != "Tare":
        with pytest.raises(DecomposeTypeError, match="costs but no circuit"):
            bloq.decompose_bloq()
        return
    testing.assert_bloq_example_decompose(example)
    testing.assert_bloq_example_qtyping(example)
    testing.assert_equivalent_bloq_example_counts(example)
    if bloq.is_symbolic():
        return
    for form in (bloq, bloq.adjoint(), bloq.controlled()):
        steps = [
            binst.bloq for binst in testing.assert_valid_bloq_decomposition(form).bloq_instances
        ]
        assert Counter(s for s in steps if not isinstance(s, (Split, Join))) == form.bloq_counts()
        flattened.assert_costs_match_decomposition(form)
