from qualtran_tare import Grouped, t_count
from qualtran_tare.wiring import wired
from tests.reference import decomposed_counts, random_terms


def test_segments_of_segments_count_as_they_decompose(monkeypatch):
    terms = random_terms(3, 30, seed=11)
    flat = Grouped.from_operator(terms, groups="terms")
    expected = t_count(flat)
    monkeypatch.setattr(wired, "_LONGEST_DECOMPOSITION", 4)
    nested = Grouped.from_operator(terms, groups="terms")
    outermost = next(iter(nested.select.callees))
    assert all(isinstance(callee, wired.Segment) for callee in outermost.callees)
    assert t_count(nested) == decomposed_counts(nested)["t"] == expected
