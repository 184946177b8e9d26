"""One small encoding of each kind, for the tests of what takes an encoding."""

from qualtran_tare import Grouped, Tare

TERMS = {"XY": 0.5, "ZZ": -0.8, "II": 0.3, "YI": -0.2}
# Equal terms, a clique and a TARE, for encodings that are too wide or too coarse to run everywhere.
MIXED = {"XI": 0.5, "IX": -0.5, "ZI": 0.3, "YZ": 0.4, "ZZ": -0.7, "YY": 0.2, "XY": 1e-7}


def coarse(prepare, **options):
    groups = [[0, 1], [2, 3], [4, 5], [6]]
    return Grouped.from_operator(MIXED, 0.3, groups=groups, prepare=prepare, **options)


def _tare(**options):
    return lambda terms, **more: Tare.from_operator(terms, **options, **more)


def _grouped(**options):
    return lambda terms, **more: Grouped.from_operator(terms, 1e-9, **options, **more)


# Each takes the terms, and `self_inverse`.
ENCODERS = {
    "binary": _tare(),
    "one_hot": _tare(labels="one_hot"),
    "tree": _tare(u_anti="tree", w="weighted"),
    "tree_one_hot": _tare(u_anti="tree", w="weighted", labels="one_hot"),
    "blocks": _tare(labels=3, family="matched"),
    "lcu": _grouped(groups="terms"),
    "cliques": _grouped(groups="cliques"),
    "tare_groups": _grouped(groups="tare", group_size=2),
}
