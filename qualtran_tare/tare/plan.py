"""The classical part of TARE: from an operator to R_k, c_k, S_i, T_k and the amplitudes."""

import cmath
import math
from collections.abc import Sequence
from functools import lru_cache
from typing import Any, NamedTuple

import numpy as np
from attrs import frozen
from scipy.optimize import linear_sum_assignment

from qualtran_tare.circuits.counts import DEFAULT_ROTATION_EPS, Gates, count_rotations
from qualtran_tare.common.checks import check_choice, check_ordered, is_integer
from qualtran_tare.common.spelling import has_flag, option
from qualtran_tare.encoding.prices import Prices
from qualtran_tare.operators import families
from qualtran_tare.operators.pauli_sum import PauliSum
from qualtran_tare.operators.strings import IDENTITY, Pauli, check_strings, parse, product_phase
from qualtran_tare.primitives.angles import merge_layers, phase_up_to_sign
from qualtran_tare.tare import tags as tagging
from qualtran_tare.tare.labels import LabelCode, choose_labels, own_labels

# An optimised assignment chooses among this many more strings than terms, at the most.
# A whole family on n qubits has 2n² letters.
_SPARE_STRINGS = 512
_MATCH_SEEDS = 16
_PHASE_DIGITS = 14  # Phases that agree this far differ by floating-point noise.
_NAMED_FAMILIES = {"jordan_wigner": families.jordan_wigner, "ternary_tree": families.ternary_tree}


class Options(NamedTuple):
    """Those of `Tare.from_operator`, which documents them."""

    labels: Any
    family: str | Sequence[str]
    u_anti: str
    w: str
    tags: str | Sequence[str]
    assignment: str
    ancilla_bitsize: int | None


@frozen
class TarePlan:
    """Everything that the circuit needs.

    Attributes:
        family: R_k, for each term in the operator's order.
        amplitudes: u_k, for each term.
        code: The labels. Matched terms share the first; every other term has its own.
        restores: T_k, for each label.
        phases: φ_k in radians, for each label.
        tag_sets: Valid choices of the S_i. The first is the one asked for; more mean "joint".
        shift: The tags write c_k XOR this.
    """

    family: Sequence[Pauli]
    amplitudes: Sequence[float]
    code: LabelCode
    restores: Sequence[Pauli]
    phases: Sequence[float]
    tag_sets: Sequence[Sequence[Pauli]]
    shift: int
    alpha: float


def check_fits(m: int, n: int) -> None:
    if m > 2 * n + 1:
        other = option("method", "auto") if has_flag("method") else "block_encode"
        raise ValueError(
            f"The operator has {m} terms, and one TARE takes at most 2n+1 = {2 * n + 1} on {n} "
            f"qubits. Use {other}, which takes any number."
        )


def plan_tare(h: PauliSum, options: Options) -> TarePlan:
    m, n = len(h.terms), h.n_qubits
    check_fits(m, n)
    _check_options(options)
    strings = [parse(label) for label, _ in h.terms]
    coefficients = [complex(c) for _, c in h.terms]
    matched, chosen = _assign(h, strings, options.family, options.assignment)

    # A slot is the terms of one label. Slots follow the family, whose neighbours share factors.
    slots = [[k] for k in chosen if k not in matched]
    if matched:
        slots.insert(0, matched)
    if _is_list(options.labels):
        slots.sort()
    weights = [math.hypot(*(abs(coefficients[k]) for k in slot)) for slot in slots]
    code = _choose_code(weights, options)

    scaled, term_labels = [0.0] * m, [""] * m
    restores, phases = [], []
    for slot, label, probability in zip(slots, code.labels, code.probabilities):
        first = slot[0]
        restores.append(strings[first] ^ chosen[first])
        if slot is matched:
            phases.append(phase_up_to_sign(coefficients[first]))
            sizes = [(coefficients[k] * cmath.exp(-1j * phases[-1])).real for k in slot]
        else:
            turns = product_phase(restores[-1], chosen[first])
            phases.append(cmath.phase(coefficients[first] * (-1j) ** turns))
            sizes = [abs(coefficients[first])]
        for k, size in zip(slot, sizes):
            scaled[k], term_labels[k] = size / math.sqrt(probability), label

    alpha = math.hypot(*scaled)
    if math.isinf(alpha):
        raise ValueError(
            f"alpha overflows, with coefficients up to {max(weights):.3g}. Scale the operator down."
        )
    members = [chosen[k] for k in range(m)]
    tag_sets, shift = _choose_tags(options.tags, members, term_labels, n)
    amplitudes = [value / alpha for value in scaled]
    return TarePlan(members, amplitudes, code, restores, phases, tag_sets, shift, alpha)


def _is_list(value: Any) -> bool:
    return not isinstance(value, str) and not is_integer(value)


def _check_options(options: Options) -> None:
    labels, family, u_anti, w, tags, assignment, bitsize = options
    for name, value in (("labels", labels), ("family", family), ("tags", tags)):
        check_ordered(value, name)
    check_choice(u_anti, "u_anti", ("cascade", "tree"))
    check_choice(w, "w", ("uniform", "weighted"))
    check_choice(assignment, "assignment", ("in_order", "optimized"))
    if isinstance(tags, str) or not hasattr(tags, "__iter__"):
        check_choice(tags, "tags", ("min_weight", "closed_form", "joint"), ", or a list of strings")
    if bitsize is not None and not _is_list(labels):
        raise ValueError(
            f"{option('ancilla_bitsize', bitsize)} is the width of your own labels, but "
            f"{option('labels', labels)} sets its own. Give a list of labels, or limit the "
            f"ancillas with a count, as in {option('labels', 4)}."
        )
    other_labels = f"{option('labels', 'binary')}, 'one_hot' or an ancilla count"
    if _is_list(labels) and w == "weighted":
        raise ValueError(
            f"{option('w', w)} derives the labels from the weights, so it cannot take your own. "
            f"Use {option('w', 'uniform')}, or {other_labels}."
        )
    if _is_list(labels) and isinstance(family, str) and family == "matched":
        raise ValueError(
            f"{option('family', family)} gives several terms one label, so it cannot take your "
            f"own. Use another family, or {other_labels}."
        )
    if not isinstance(tags, str) and assignment == "optimized":
        raise ValueError(
            "Your own tags hold for one assignment of terms to strings, and "
            f"{option('assignment', assignment)} changes it. "
            f"Use {option('assignment', 'in_order')}, or {option('tags', 'joint')}."
        )


def _assign(
    h: PauliSum, strings: Sequence[Pauli], family: str | Sequence[str], assignment: str
) -> tuple[list[int], dict[int, Pauli]]:
    """The matched terms, and each term's family string, in the family's order."""
    m, n = len(strings), h.n_qubits
    count = m + _SPARE_STRINGS if assignment == "optimized" else m
    matched: list[int] = []
    if isinstance(family, str) and family == "matched":
        matched = match_terms(h.terms)
        own = [strings[k] for k in matched]
        pool = families.complete(own, n, count)[len(own) :] if len(own) < m else []
    else:
        pool = family_strings(family, m, n, count)
    rest = sorted(set(range(m)) - set(matched))
    places: Sequence[int] = range(len(rest))
    if assignment == "optimized":
        places = lightest_assignment([strings[k] for k in rest], pool)
    chosen = {k: pool[place] for place, k in sorted(zip(places, rest))}
    return matched, chosen | {k: strings[k] for k in matched}


def _choose_code(weights: Sequence[float], options: Options) -> LabelCode:
    labels, w = options.labels, options.w
    if _is_list(labels):
        return own_labels(labels, len(weights), options.ancilla_bitsize)
    code = choose_labels(weights, labels, weighted=w == "weighted")
    if w == "uniform" or options.u_anti == "cascade":
        return code

    top = max(weights)

    def cost(code: LabelCode) -> float:
        amplitudes = code.amplitudes([weight / top for weight in weights])
        rotations, _ = count_rotations(m.angle for row in merge_layers(amplitudes) for m in row)
        gates = Gates(ands=len(weights), rotations={DEFAULT_ROTATION_EPS: 2 * rotations})
        return Prices().t_count(gates) * math.hypot(*amplitudes)

    # Keeping equal terms together saves rotations, at the price of a coarser code.
    return min(code, choose_labels(weights, labels, weighted=True, keep_equal=True), key=cost)


def _choose_tags(
    tags: str | Sequence[str], family: Sequence[Pauli], labels: Sequence[str], n: int
) -> tuple[list[list[Pauli]], int]:
    if not isinstance(tags, str):
        strings = list(tags)
        check_strings(strings, n, "Tag")
        found, shift = tagging.checked_tags(strings, family, labels)
    elif tags == "closed_form":
        found, shift = tagging.closed_form_tags(family, labels)
    else:
        return tagging.solved_tags(family, labels, n, joint=tags == "joint")
    return [found], shift


def family_strings(family: str | Sequence[str], m: int, n: int, count: int) -> list[Pauli]:
    """At least m anti-commuting strings: up to `count` of a named family, or the user's own."""
    if isinstance(family, str) or not hasattr(family, "__iter__"):
        check_choice(family, "family", (*_NAMED_FAMILIES, "matched"), ", or a list of strings")
        return _NAMED_FAMILIES[str(family)](n, count)
    strings = list(family)
    check_strings(strings, n, "Family string")
    families.check_family(strings)
    if len(strings) < m:
        raise ValueError(
            f"The family has {len(strings)} strings for {m} terms. Give one for each term."
        )
    if "I" * n in strings:
        raise ValueError(f"The family string {'I' * n!r} is the identity. Use any other string.")
    return [parse(string) for string in strings]


def match_terms(terms: Sequence[tuple[str, complex]]) -> list[int]:
    """Anti-commuting terms that can start a family, chosen to lower alpha the most.

    They share one label, and so they must share one phase, up to a sign.
    """
    order = [k for k, (label, _) in enumerate(terms) if parse(label) != IDENTITY]
    if not order:
        return []
    order.sort(key=lambda k: -abs(terms[k][1]))
    phases = [round(phase_up_to_sign(terms[k][1]), _PHASE_DIGITS) for k in order]
    alike: dict[float, int] = {}
    for i, phase in enumerate(phases):
        alike[phase] = alike.get(phase, 0) | 1 << i
    clashes = families.anticommutation_masks([terms[k][0] for k in order])
    masks = [mask & alike[phase] for mask, phase in zip(clashes, phases)]
    seeds = [i for i, mask in enumerate(masks) if mask][:_MATCH_SEEDS] or [0]

    def grown(seed: int) -> list[int]:
        clique = [order[i] for i in sorted(families.grow_clique(masks, seed, allowed=-1))]
        closed = families.is_dependent([parse(terms[k][0]) for k in clique])
        return clique[:-1] if closed and len(clique) < len(terms) else clique

    def saving(clique: list[int]) -> float:
        weights = [abs(terms[k][1]) for k in clique]
        return sum(weights) - math.hypot(*weights)

    return max(map(grown, seeds), key=saving)


def lightest_assignment(terms: Sequence[Pauli], family: Sequence[Pauli]) -> tuple[int, ...]:
    """For each term, a place in the family, so that the T_k have the least weight in all."""
    return _lightest(tuple(terms), tuple(family)) if terms else ()


@lru_cache(maxsize=2)  # A search asks again for each number of ancillas.
def _lightest(terms: tuple[Pauli, ...], family: tuple[Pauli, ...]) -> tuple[int, ...]:
    m, size = len(terms), len(family)
    weights = np.array([[((x ^ rx) | (z ^ rz)).bit_count() for rx, rz in family] for x, z in terms])
    # Ties go to the given order, in which neighbouring T_k tend to share factors.
    nudges = np.subtract.outer(np.arange(m), np.arange(size)) ** 2 / (size**3 + 1)
    # The solver is slow where all terms want the same strings. In a square matrix every column
    # is used, so taking a constant from each changes no choice, and evens that out.
    square = np.pad(weights + nudges, ((0, size - m), (0, 0)))
    places = linear_sum_assignment(square - np.median(weights, axis=0))[1]
    return tuple(places[:m].tolist())
