r"""UAnti: a real sum of anti-commuting Pauli strings, which is itself a unitary."""

import math
from collections.abc import Iterator
from contextlib import contextmanager
from functools import lru_cache
from itertools import product

import sympy
from attrs import field, frozen
from qualtran import bloq_example
from qualtran.resource_counting.generalizers import ignore_split_join
from qualtran.symbolics import SymbolicFloat, SymbolicInt

from qualtran_tare.circuits import sizes
from qualtran_tare.circuits.call_counts import Counts, some_rotation, tally
from qualtran_tare.circuits.circuit import CX, Circuit, Control, Qubits, T
from qualtran_tare.circuits.converters import (
    as_eps,
    floats_field,
    length_of,
    size_field,
    strings_field,
    width_of,
)
from qualtran_tare.circuits.counts import DEFAULT_ROTATION_EPS
from qualtran_tare.circuits.paulis import apply_pauli
from qualtran_tare.circuits.wired import AROUND_EXACT_ROTATION, DepthOf, Wired, declared, doc_spec
from qualtran_tare.common.checks import (
    check_choice,
    check_finite,
    check_lengths,
    check_size,
    has_symbols,
)
from qualtran_tare.operators.families import check_family
from qualtran_tare.operators.strings import Pauli, check_strings, parse, product_phase
from qualtran_tare.primitives.angles import cascade_angles, merge_layers
from qualtran_tare.primitives.frame import Stage, isolate
from qualtran_tare.primitives.pauli_rotation import move_frame, rotation_of
from qualtran_tare.tare.plan import check_fits

# A search builds the same UAnti at several precisions, and with several kinds of label.
_stages = lru_cache(maxsize=4)(isolate)
_Terms = dict[str, float]  # Each string's amplitude.
_Angles = list[list[float]]  # For each stage, those of its axes.


@frozen(cache_hash=True)
class UAnti(Wired):
    r"""The unitary $\sum_k u_k R_k / \|u\|$, for anti-commuting strings $R_k$ and real $u_k$.

    The `"cascade"` is the paper's: $2m-3$ rotations about the $R_k$, one after another. The
    `"tree"` merges strings in pairs. It has as many rotations at most, in about $2\log_2 m$
    layers, and two strings of equal weight merge by T gates instead.

    Args:
        strings: The strings $R_k$. None in `from_sizes`.
        amplitudes: The $u_k$. Only their ratios matter.
        method: `"cascade"` or `"tree"`.
        rotation_eps: The synthesis error of each rotation.
        n_terms: The number of strings.
        system_bitsize: The length of each string.

    Registers:
        system: The qubits that the strings act on.

    References:
        Schillo, Sturm and Quay, the TARE paper. The cascade is their construction of UAnti,
        after Izmaylov et al. (2020).
    """

    strings: tuple[str, ...] | None = field(default=None, converter=strings_field)
    amplitudes: tuple[float, ...] | None = field(default=None, converter=floats_field)
    method: str = "cascade"
    rotation_eps: SymbolicFloat = field(default=DEFAULT_ROTATION_EPS, converter=as_eps)
    n_terms: SymbolicInt = size_field(lambda self: length_of(self.strings))
    system_bitsize: SymbolicInt = size_field(lambda self: width_of(self.strings))

    signature = declared(system="system_bitsize")
    symbols = {"system": "UAnti"}

    def __attrs_post_init__(self) -> None:
        check_choice(self.method, "u_anti", ("cascade", "tree"))
        check_size(self.n_terms, "m")
        check_size(self.system_bitsize, "n")
        if self.strings is None:
            if not has_symbols(self.n_terms) and not has_symbols(self.system_bitsize):
                check_fits(self.n_terms, self.system_bitsize)
            return
        amplitudes = self.amplitudes or ()
        check_strings(self.strings, self.system_bitsize, "Family string")
        check_family(self.strings)
        check_lengths(strings=len(self.strings), amplitudes=len(amplitudes), terms=self.n_terms)
        check_finite(amplitudes, "amplitudes")
        if not any(amplitudes):
            raise ValueError("Every amplitude is zero. Give at least one that is not.")

    @classmethod
    def from_sizes(
        cls,
        m: SymbolicInt,
        n: SymbolicInt,
        method: str = "cascade",
        rotation_eps: SymbolicFloat = DEFAULT_ROTATION_EPS,
    ) -> "UAnti":
        """A UAnti for costing, with generic amplitudes. Its Clifford count is an upper bound."""
        u_anti = cls(method=method, rotation_eps=rotation_eps, n_terms=m, system_bitsize=n)
        if _outgrows(sympy.S(m), sympy.S(n)):
            raise ValueError(
                f"At every large size, m={m} passes 2n+1 = {2 * n + 1}, and no more strings "
                "anti-commute on n qubits. Use Grouped.from_sizes, with groups that fit."
            )
        return u_anti

    def is_symbolic(self) -> bool:
        return self.strings is None or has_symbols(self.rotation_eps)

    def wire(self, c: Circuit, control: Control, system: Qubits) -> None:
        assert self.strings is not None and self.amplitudes is not None
        top = max(map(abs, self.amplitudes))
        scaled = [amplitude / top for amplitude in self.amplitudes]  # The norm must not overflow.
        # In sorted order, neighbours share the longest prefix, such as a Jordan-Wigner ladder.
        terms = dict(sorted(term for term in zip(self.strings, scaled) if term[1]))
        if len(terms) == 1:
            [(label, amplitude)] = terms.items()
            apply_pauli(c, label, system, control)
            c.phase(math.pi * (amplitude < 0), control, self.rotation_eps)
        elif self.method == "tree":
            self._wire_tree(c, control, system, terms)
        else:
            self._wire_cascade(c, control, system, terms)

    def _wire_cascade(self, c: Circuit, control: Control, system: Qubits, terms: _Terms) -> None:
        """−i·V·exp(iθR)·(V reversed), with V = ∏ exp(iθ_j·R_j/2) and R the last string."""
        *angles, last = cascade_angles(list(terms.values()))
        stages = _stages(tuple((parse(label),) for label in terms), len(system))
        closing = [[-angle] for angle in angles]
        if control is None:
            c.phase(-math.pi / 2, None, self.rotation_eps)
            opening, middle = closing, -2 * last
        else:
            # The same unitary as V·exp(i(θ − π/2)R)·V†·R, where V and V† cancel by themselves.
            apply_pauli(c, list(terms)[-1], system, control)
            opening, middle = [[angle] for angle in angles], math.pi - 2 * last
        with self._between(c, system, stages, opening, closing):
            rotation = rotation_of(stages[-1], [middle], self.rotation_eps, "same")
            c.add(rotation, qubits=_on(system, stages[-1]), control=control)

    def _wire_tree(self, c: Circuit, control: Control, system: Qubits, terms: _Terms) -> None:
        """V·R₀·V†, where V has the factor exp(t·BA/2) for each merge of B into A."""
        strings, layers = list(map(parse, terms)), merge_layers(list(terms.values()))
        pairs = [[(a, b) for a, b, _ in layer] for layer in layers]
        stages, signs = tree_stages([strings], pairs, strings[0], len(system))
        closing = [
            [sign * t for sign, (_, _, t) in zip(by_merge, layer)]
            for by_merge, layer in zip(signs, layers)
        ]
        opening = [[-angle for angle in layer] for layer in closing]
        if control is None:
            # R₀ reverses the root's rotation, so its two halves join into one.
            opening[-1], closing[-1] = [0.0], [2 * closing[-1][0]]
        with self._between(c, system, stages, opening, closing):
            ((letter, qubit, sign),) = stages[-1].turns
            move_frame(c, stages[-1], system)
            apply_pauli(c, letter, [system[qubit]], control)
            c.phase(math.pi * (sign < 0), control, self.rotation_eps)
            move_frame(c, stages[-1], system, back=True)

    @contextmanager
    def _between(
        self, c: Circuit, system: Qubits, stages: list[Stage], opening: _Angles, closing: _Angles
    ) -> Iterator[None]:
        """Rotates through all stages but the last, lends the frame that they lead to, and back."""
        for stage, layer in zip(stages, opening):
            c.gate(rotation_of(stage, layer, self.rotation_eps, "enter"), *_on(system, stage))
        yield
        for stage, layer in reversed(list(zip(stages, closing))):
            c.gate(rotation_of(stage, layer, self.rotation_eps, "leave"), *_on(system, stage))

    def sized_counts(self, controlled: int) -> Counts:
        m, n = self.n_terms, self.system_bitsize
        rotations = sizes.not_negative(2 * m - 3 + controlled)
        cliffords = 2 * m * (n + 5) + controlled * (n + 2)
        return tally((some_rotation(self.rotation_eps), rotations), (CX, cliffords))

    def sized_path(self, controlled: int, depth_of: DepthOf) -> Counts:
        """For any strings and weights. Each axis takes ⌈log₂n⌉ layers to reach one qubit."""
        m = self.n_terms
        each = sizes.ceil_log2(self.system_bitsize) + AROUND_EXACT_ROTATION
        if self.method == "cascade":
            return self.cascade_path(controlled, cliffords=each)
        rotation, levels = some_rotation(self.rotation_eps), sizes.ceil_log2(m)
        # Weights such as 1, 1, √2, 2, … merge one after another, by a T gate each way. The fewer
        # strings they leave, the fewer levels of rotations remain: all, all but one, or fewer yet.
        full, level = 2**levels, 2 * depth_of(rotation)
        exact = 2 * m - sizes.smallest(full, sizes.ceil_div(full, 2) + level, 3 * level)
        # Equal weights that lie far apart give axes that cross, with a gate for each crossing.
        cliffords = 2 * m * (each + 1) + sizes.ceil_div(m**2, 3)
        rotations = sizes.not_negative(2 * levels - 1 + controlled)
        return tally((rotation, rotations), (T, exact), (CX, cliffords))

    def cascade_path(self, controlled: int, cliffords: SymbolicInt) -> Counts:
        """With this many Clifford gates for each string, each way."""
        m, n = self.n_terms, self.system_bitsize
        rotations = sizes.not_negative(2 * m - 3 + controlled)
        layers = 2 * m * cliffords + 2 * AROUND_EXACT_ROTATION + controlled * (n + 8)
        return tally((some_rotation(self.rotation_eps), rotations), (CX, layers))


def _outgrows(m: sympy.Expr, n: sympy.Expr) -> bool:
    """Whether m > 2n + 1 where n's symbols are large, be the other symbols small or large."""
    symbols = list(m.free_symbols | n.free_symbols)
    ranges = [(10**4 + 1, 10**6) if symbol in n.free_symbols else (1, 10**6) for symbol in symbols]
    points = (dict(zip(symbols, map(sympy.Float, values))) for values in product(*ranges))
    return all(((m - 2 * n).xreplace(point) - 1.5).is_positive for point in points)


def tree_stages(
    families: list[list[Pauli]], layers: list[list[tuple[int, int]]], centre: Pauli, n: int
) -> tuple[list[Stage], list[list[int]]]:
    """For a tree that merges each family into its first string, with `centre` after its root.

    Returns:
        A stage for each layer and one for the centre. Then a sign for each merge of B into A, in
        each family: exp(t·BA/2) is a rotation by that sign times t, since BA is ∓i times its axis.
    """
    merges = [[(f[a], f[b]) for a, b in layer for f in families] for layer in layers]
    axes = [tuple(a ^ b for a, b in layer) for layer in merges]
    signs = [[product_phase(b, a) - 2 for a, b in layer] for layer in merges]
    return _stages((*axes, (centre,)), n), signs


def _on(system: Qubits, stage: Stage) -> list[int]:
    return [system[place] for place in stage.qubits]


@bloq_example(generalizer=ignore_split_join)
def _u_anti() -> UAnti:
    return UAnti(["XI", "YI", "ZX"], [0.5, 0.3, -0.2])


@bloq_example(generalizer=ignore_split_join)
def _u_anti_tree() -> UAnti:
    return UAnti(["XI", "YI", "ZX", "ZY"], [0.5, 0.5, 0.3, -0.2], method="tree")


@bloq_example
def _u_anti_symbolic() -> UAnti:
    m, n, eps = sympy.symbols("m n eps")
    return UAnti.from_sizes(m=m, n=n, rotation_eps=eps)


_U_ANTI_DOC = doc_spec(_u_anti, _u_anti_tree, _u_anti_symbolic)
