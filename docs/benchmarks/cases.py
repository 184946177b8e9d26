"""The calls that are timed. Names are looked up late, so that an older checkout can import this."""

import json
from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import Any, NamedTuple

import cirq
import numpy as np
from operators import dense_molecule, three_terms, two_local, unstructured
from qualtran import Bloq
from qualtran.bloqs.block_encoding import LCUBlockEncoding
from qualtran.bloqs.multiplexers.select_pauli_lcu import SelectPauliLCU
from qualtran.bloqs.state_preparation import StatePreparationAliasSampling

import qualtran_tare as q
from qualtran_tare import PauliSum, costs, models, t_count


class Case(NamedTuple):
    """Only `call` is timed. It gets what `setup` returns, and runs in an empty folder."""

    setup: Callable[[], Any]
    call: Callable[[Any], Any]


def encode(h: Any, **options: Any) -> int:
    return t_count(q.block_encode(h, **options))


def tare(h: PauliSum, **options: Any) -> int:
    return t_count(q.Tare.from_operator(h, **options))


def estimate(h: Any) -> int:
    return t_count(q.phase_estimation(h))


def evolve(h: Any) -> int:
    return t_count(q.time_evolution(h, 10))


def estimate_fit(fit: Any) -> int:
    return t_count(q.phase_estimation(fit, 1e-3, energy_at_most=fit.reference_energy))


def qualtran_lcu(h: PauliSum) -> int:
    """Qualtran's classes as they come."""
    sizes = [abs(c) for _, c in h.terms]
    prepare = StatePreparationAliasSampling.from_probabilities(sizes, precision=1e-3 / len(h))
    strings = [cirq.DensePauliString(label, coefficient=np.sign(c.real)) for label, c in h.terms]
    select = SelectPauliLCU((len(h) - 1).bit_length(), h.n_qubits, strings)
    return t_count(LCUBlockEncoding(select=select, prepare=prepare))


def with_encoding(h: PauliSum) -> tuple[Bloq, PauliSum]:
    return q.block_encode(h), h


def narrow_femoco(max_qubits: int) -> tuple[Bloq, Any]:
    fit = models.load("femoco")
    qpe = q.phase_estimation(fit, 1e-3, max_qubits, energy_at_most=fit.reference_energy)
    return qpe.encoding, fit - qpe.offset


def verify(pair: tuple[Bloq, PauliSum]) -> None:
    if not q.verify(*pair).ok:
        raise AssertionError("The encoding is wrong.")


ENCODINGS = {
    "`Tare`, ising": Case(partial(models.ising, 100), tare),
    "`Tare`, Ising chain, n = 1,000": Case(partial(models.ising, 1000), tare),
    "ising": Case(partial(models.ising, 100), encode),
    "Ising chain, n = 1,000": Case(partial(models.ising, 1000), encode),
    "hubbard_4x4": Case(partial(models.load, "hubbard_4x4"), encode),
    "lih": Case(partial(models.load, "lih"), encode),
    "4,000 two-letter terms, n = 50": Case(partial(two_local, 50, 4000), encode),
    "4,000 random terms, n = 12": Case(partial(unstructured, 12, 4000), encode),
    "4,000 random terms, n = 50": Case(partial(unstructured, 50, 4000), encode),
    "4,000 random terms, n = 20, `max_qubits=100`": Case(
        partial(unstructured, 20, 4000), partial(encode, max_qubits=100)
    ),
    "10,000 random terms, n = 20": Case(partial(unstructured, 20, 10_000), encode),
    "100,000 random terms, n = 50": Case(partial(unstructured, 50, 100_000), encode),
}
QUALTRANS = {
    name: ENCODINGS[name]._replace(call=qualtran_lcu)
    for name in ("ising", "lih", "4,000 two-letter terms, n = 50", "4,000 random terms, n = 12")
}
LONG_CALLS = {
    "`time_evolution`, Hubbard 16 × 16": Case(
        lambda: models.hubbard_lattice((16, 16), u=8, periodic=True).shifted(256), evolve
    ),
    "`time_evolution`, Ising 40 × 40": Case(lambda: models.ising_lattice((40, 40), h=3.04), evolve),
    "`time_evolution`, lih": Case(partial(models.load, "lih"), evolve),
    "`time_evolution`, 4,000 random terms, n = 50": Case(partial(unstructured, 50, 4000), evolve),
    "`verify`, lih": Case(lambda: with_encoding(models.load("lih")), verify),
    "`verify`, ising": Case(lambda: with_encoding(models.ising(100)), verify),
    "`phase_estimation`, dense random integrals on 54 orbitals": Case(
        partial(dense_molecule, 54), estimate
    ),
    "`models.load` and `phase_estimation`, FeMoco": Case(
        lambda: "femoco", lambda name: estimate_fit(models.load(name))
    ),
    "`verify`, FeMoco": Case(
        lambda: with_encoding(models.load("femoco").without_constant()), verify
    ),
    "`verify`, FeMoco on 660 qubits": Case(partial(narrow_femoco, 660), verify),
}


def from_files(folder: Path) -> dict[str, Case]:
    """For the largest molecule there."""
    files = sorted(folder.glob("*.fcidump"), key=lambda file: file.stat().st_size)
    return {
        f"`Molecule.read` and `phase_estimation`, {file.stem}": Case(
            file.absolute, lambda path: estimate(q.Molecule.read(path))
        )
        for file in files[-1:]
    }


def _terms(m: int) -> PauliSum:
    return unstructured(20, m)


def _text(line: str, m: int) -> Path:
    path = Path("operator")
    with path.open("w") as file:
        for label, coefficient in _terms(m).terms:
            indexed = " ".join(f"{p}{k}" for k, p in enumerate(label) if p != "I")
            print(line.format(label=label, indexed=indexed, value=coefficient.real), file=file)
    return path


def _json(m: int) -> Path:
    path = Path("operator.json")
    path.write_text(json.dumps({label: c.real for label, c in _terms(m).terms}))
    return path


def _encoded(m: int) -> Bloq:
    return q.block_encode(_terms(m), self_inverse=True)


def _matrix(entries: int) -> np.ndarray:
    side = 2 ** round(np.log2(entries) / 2)
    return np.random.default_rng(0).normal(size=(side, side))


def _molecule(integrals: int) -> Any:
    return dense_molecule(round((8 * integrals) ** 0.25 - 0.5))


def _polynomial(degree: int) -> tuple[Bloq, np.ndarray]:
    return _encoded(30), np.random.default_rng(0).normal(size=degree + 1) / degree


def _same(value: int) -> int:
    return value


class Growth(NamedTuple):
    """A call, what its size counts, and its usual size. `setup` takes a size."""

    name: str
    unit: str
    size: int
    setup: Callable[[int], Any]
    call: Callable[[Any], Any]


_TERMS, _CHAIN, _INTEGRALS = "random terms", "spins in a chain", "integrals"
_TREE = {"labels": "one_hot", "u_anti": "tree", "w": "weighted"}
_SHALLOW = {"u_anti": "tree", "tags": "joint", "assignment": "optimized"}
GROWTH = [
    Growth(
        "`PauliSum.read`, labels", _TERMS, 20_000, partial(_text, "{value} {label}"), PauliSum.read
    ),
    Growth(
        "`PauliSum.read`, indices",
        _TERMS,
        20_000,
        partial(_text, "{value} [{indexed}]"),
        PauliSum.read,
    ),
    Growth(
        "`PauliSum.read`, CSV", _TERMS, 20_000, partial(_text, "{label},{value}"), PauliSum.read
    ),
    Growth("`PauliSum.read`, JSON", _TERMS, 20_000, _json, PauliSum.read),
    Growth("`PauliSum.write`", _TERMS, 20_000, _terms, lambda h: h.write("operator")),
    Growth("`PauliSum.to_cirq`", _TERMS, 1000, _terms, PauliSum.to_cirq),
    Growth(
        "`PauliSum.from_operator`, Cirq",
        _TERMS,
        1000,
        lambda m: _terms(m).to_cirq(),
        PauliSum.from_operator,
    ),
    Growth("`a + 2 * a`", _TERMS, 20_000, _terms, lambda h: h + 2 * h),
    Growth("`a @ b`, with 10 terms in b", _TERMS, 2000, _terms, lambda h: h @ _terms(10)),
    Growth(
        "`PauliSum.from_matrix`",
        "entries, to the nearest 4ⁿ",
        20_000,
        _matrix,
        lambda a: PauliSum.from_matrix(a),
    ),
    Growth(
        "`models.hubbard_lattice`",
        "sites",
        100,
        _same,
        lambda n: models.hubbard_lattice((10, n // 10)),
    ),
    Growth("`Molecule.shifted`", _INTEGRALS, 10_000, _molecule, lambda m: m.shifted()),
    Growth("`Molecule.to_pauli_sum`", _INTEGRALS, 1000, _molecule, lambda m: m.to_pauli_sum()),
    Growth("`block_encode`", _TERMS, 1000, _terms, encode),
    Growth("`block_encode`", _INTEGRALS, 10_000, _molecule, encode),
    Growth("`block_encode`", "qubits, with 3 terms", 10_000, three_terms, encode),
    Growth(
        "`block_encode`, `max_qubits=100`", _TERMS, 1000, _terms, partial(encode, max_qubits=100)
    ),
    Growth(
        "`block_encode`, fewest qubits", _TERMS, 1000, _terms, partial(encode, minimize="qubits")
    ),
    Growth(
        "`block_encode`, least depth", _CHAIN, 100, models.ising, partial(encode, minimize="depth")
    ),
    Growth("`candidates`", _CHAIN, 100, models.ising, lambda h: q.candidates(h)),
    Growth("`compare`", _CHAIN, 100, models.ising, lambda h: q.compare(h)),
    Growth("`Tare`, one-hot tree", _CHAIN, 100, models.ising, partial(tare, **_TREE)),
    Growth("`Tare`, shallow", _CHAIN, 100, models.ising, partial(tare, **_SHALLOW)),
    Growth(
        "`Tare` and its `construction`",
        "qubits, with 3 terms",
        10_000,
        three_terms,
        lambda h: q.Tare.from_operator(h).construction,
    ),
    Growth("`Grouped`", _TERMS, 1000, _terms, lambda h: t_count(q.Grouped.from_operator(h))),
    Growth(
        "`DigitEncoding`", _TERMS, 1000, _terms, lambda h: t_count(q.DigitEncoding.from_operator(h))
    ),
    Growth("`phase_estimation`", _TERMS, 1000, _terms, estimate),
    Growth("`time_evolution`", _TERMS, 1000, _terms, lambda h: t_count(q.time_evolution(h, 1))),
    Growth(
        "`time_evolution`, lih",
        "units of time",
        10_000,
        lambda t: (models.load("lih"), t),
        lambda given: t_count(q.time_evolution(*given)),
    ),
    Growth(
        "`invert`, lih",
        "as 1/s",
        100,
        lambda k: (models.load("lih"), 1 / k),
        lambda given: t_count(q.invert(*given)),
    ),
    Growth(
        "`apply_polynomial`",
        "as the degree",
        1000,
        _polynomial,
        lambda given: t_count(q.apply_polynomial(*given)),
    ),
    Growth("`costs.physical_cost`", _TERMS, 1000, _encoded, lambda bloq: costs.physical_cost(bloq)),
    Growth("`costs.depth`", _TERMS, 1000, _encoded, costs.depth),
    Growth("`export.to_qasm`", _TERMS, 300, _encoded, lambda bloq: q.export.to_qasm(bloq)),
    Growth("`export.to_cirq`", _TERMS, 300, _encoded, lambda bloq: q.export.to_cirq(bloq)),
    Growth("`export.to_qref`", _TERMS, 300, _encoded, lambda bloq: q.export.to_qref(bloq)),
    Growth("`verify`", _TERMS, 300, lambda m: with_encoding(_terms(m)), verify),
]


def group(name: str, folder: Path | None) -> dict[str, Case]:
    if name == "growth":
        return {
            f"{row.name}, {size} {row.unit}": Case(partial(row.setup, size), row.call)
            for row in GROWTH
            for size in (row.size, 10 * row.size)
        }
    long_calls = LONG_CALLS | (from_files(folder) if folder else {})
    return {"encodings": ENCODINGS, "qualtran": QUALTRANS, "long_calls": long_calls}[name]
