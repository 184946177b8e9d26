"""From a batch's strings to the bits of one number. None of this depends on an angle."""

import math
from collections.abc import Sequence
from functools import cached_property, lru_cache

from attrs import field, frozen
from qualtran import Signature

from qualtran_tare.circuits.circuit import CONTROLLED_PAULIS, Circuit, Control, H, Qubits, S, X
from qualtran_tare.circuits.converters import plain_tuple
from qualtran_tare.circuits.counts import DEFAULT_ROTATION_EPS
from qualtran_tare.circuits.wired import Wired, creating
from qualtran_tare.operators.strings import parse, product_phase, spell
from qualtran_tare.primitives.hamming import HammingWeight
from qualtran_tare.primitives.pauli_rotation import PauliRotation
from qualtran_tare.product.batches import Batch
from qualtran_tare.product.folding import Fold, folds
from qualtran_tare.product.units import LayerUnit, letters_of


@frozen(cache_hash=True)
class Parities(Wired):
    """Clifford gates after which one qubit is 1 wherever one of the commuting strings is −1.

    Args:
        signs: 1 or −1 for each string, which multiplies it.
    """

    strings: tuple[str, ...] = field(converter=plain_tuple)
    signs: tuple[int, ...] = field(converter=plain_tuple)

    symbols = {"qubits": "⊕", "copies": "⊕"}

    @cached_property
    def _folds(self) -> list[Fold]:
        return folds([letters_of(string) for string in self.strings])

    @cached_property
    def places(self) -> list[int]:
        """The qubit of each string, among `qubits` and then `copies`."""
        new = iter(range(len(self.strings[0]), len(self.strings[0]) + len(self.strings)))
        found = {f.string: next(new) if f.target is None else f.target for f in self._folds}
        return [found[k] for k in range(len(found))]

    @cached_property
    def signature(self) -> Signature:
        copies = sum(fold.target is None for fold in self._folds)
        return creating(Signature.build(qubits=len(self.strings[0])), copies=copies)

    def wire(self, c: Circuit, control: Control, qubits: Qubits) -> Qubits:
        copies: list[int] = []
        for fold in self._folds:
            copies += c.allocate(fold.target is None)
            target = copies[-1] if fold.target is None else qubits[fold.target]
            for place, letter in fold.rest.items():
                with c.as_z(letter, qubits[place]):
                    c.gate(CONTROLLED_PAULIS[fold.flip], qubits[place], target)
            for gate in {"X": [H], "Y": [S.adjoint(), H], "Z": []}[fold.letter]:
                c.gate(gate, target)
            if self.signs[fold.string] < 0:
                c.gate(X, target)
        return copies


# Every exponential of a layer has the same ones, whose circuits are then listed once.
_hamming_weight = lru_cache(HammingWeight)
_merges = lru_cache(maxsize=1024)(PauliRotation)


def write_number(c: Circuit, batch: Batch, system: Qubits) -> list[int]:
    """Writes the batch's number w, and gives its bits, the least significant first."""
    for bloq, support in _ring_merges(batch):
        c.gate(bloq, *(system[q] for q in support))
    parities, support = _parities(batch)
    qubits = [system[q] for q in support]
    qubits += c.add(parities, qubits=qubits)
    signs, bits = (qubits[place] for place in parities.places), []
    for unit in batch.units:
        own = [next(signs) for _ in unit.read]
        if unit.is_dependent:
            own.append(_add_dependent(c, own, unit.is_odd))
        bits += own[-unit.bits :]
    if batch.addition.adders:
        bits += c.add(_hamming_weight(batch.columns), bits=bits)
    return [bits[k] for k in batch.addition.result]


def _add_dependent(c: Circuit, bits: list[int], is_odd: bool) -> int:
    """Halves the count of ones among the bits and one more, which the count's parity gives.

    That is the new bit, and for three bits with an even count the last of them as well.
    """
    flips = len(bits) == 2 and not is_odd  # Their Or is wanted, and an adder gives their And.
    for bit in bits if flips else ():
        c.gate(X, bit)
    (carry,) = c.add(_hamming_weight((len(bits),)), bits=bits)
    if flips:
        c.gate(X, carry)
    return carry


@lru_cache(maxsize=1024)
def _parities(batch: Batch) -> tuple[Parities, list[int]]:
    terms = [term for unit in batch.units for term in unit.read]
    strings, support = _on_support([label for label, _ in terms])
    return Parities(strings, tuple(1 if c > 0 else -1 for _, c in terms)), support


@lru_cache(maxsize=1024)
def _ring_merges(batch: Batch) -> list[tuple[PauliRotation, list[int]]]:
    return [_merges_of(unit) for unit in batch.units if unit.is_ring]


def _merges_of(ring: LayerUnit) -> tuple[PauliRotation, list[int]]:
    """exp(−π·BA/8)·exp(−π·DA/8) turns A + B + C + D into 2A."""
    (label, first), *others = ring.terms
    a, axes, angles = parse(label), [], []
    for neighbour, coefficient in others[::2]:
        b = parse(neighbour)
        sign = 1 if (first > 0) == (coefficient > 0) else -1
        axes.append(spell(a ^ b, len(label)))
        angles.append(sign * (2 - product_phase(b, a)) * math.pi / 4)
    strings, support = _on_support(axes)
    return _merges(strings, tuple(angles), DEFAULT_ROTATION_EPS), support


def _on_support(labels: Sequence[str]) -> tuple[tuple[str, ...], list[int]]:
    support = sorted({qubit for label in labels for qubit in letters_of(label)})
    return tuple("".join([label[q] for q in support]) for label in labels), support
