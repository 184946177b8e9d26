"""Our encodings and the usual ones, side by side, for one operator at one error."""

import json
import math
from collections.abc import Callable, Iterator
from functools import cached_property, partial
from operator import attrgetter
from typing import TYPE_CHECKING, Any

from attrs import asdict, evolve, field, frozen

from qualtran_tare.common.progress import progress, tracked
from qualtran_tare.costs import depth, qubit_count, reaction_depth, t_count, tables
from qualtran_tare.digits.digit_encoding import DigitEncoding
from qualtran_tare.encoding.encoding import Encoding
from qualtran_tare.encoding.prices import Prices
from qualtran_tare.encoding.representations import MOST_INTEGRALS_TO_EXPAND, Representations
from qualtran_tare.formats.operators import as_operator
from qualtran_tare.grouped.grouped import Grouped
from qualtran_tare.operators.molecule import Molecule, Operator
from qualtran_tare.reporting import figures
from qualtran_tare.reporting.figures import identity_term, shift_warning, sizes
from qualtran_tare.reporting.stock_alias import StockAliasLCU, stock_alias_lcu
from qualtran_tare.search import block_encode
from qualtran_tare.tare.construction import tare_within

if TYPE_CHECKING:
    import pandas
    from matplotlib.axes import Axes

SPARE_QUBITS = 32
QUALTRANS = "Qualtran's alias LCU"
# Between two points of the front, `block_encode` may save this factor before we look closer.
_LARGEST_STEP = 1.25
# Qualtran decomposes its own SELECT and lookup slowly: this many gates take about ten seconds.
_MOST_STOCK_GATES = 30_000
_SLOW_DEPTH = (
    "Its depths are left out, because this many gates are slow to list. "
    "costs.depth(row.bloq) and costs.reaction_depth(row.bloq) measure them."
)
_FIGURES = ("alpha", "toffolis", "t_count", "cost", "qubits", "depth", "reaction_depth")
_HEADINGS = ("method", *(figures.TITLES.get(name, name) for name in _FIGURES), "construction")


@frozen(slots=False)
class Row:
    """One method's circuit and its figures. If it cannot take the operator, `note` says why.

    Attributes:
        method: Which method this is.
        construction: What was built, in words.
        alpha: The block is A/alpha.
        epsilon: The circuit's own bound on ‖A − alpha·block‖.
        t_count: T gates, with each rotation priced at its own precision.
        cost: T count times alpha.
        qubits: All qubits, work qubits included.
        depth: The layers of the full decomposition.
        note: Why a figure is missing, or how many terms were dropped within the error.
        bloq: The circuit.
        reaction_depth: The longest path when Clifford gates are free.
    """

    method: str
    construction: str | None = None
    alpha: float | None = None
    epsilon: float | None = None
    t_count: int | None = None
    cost: float | None = None
    qubits: int | None = None
    depth: int | None = None
    note: str | None = None
    bloq: Any = field(default=None, repr=False)
    reaction_depth: int | None = None

    def __setstate__(self, saved: dict[str, Any]) -> None:
        """A pickle may lack a field that has a default."""
        vars(self).update({"reaction_depth": None} | saved)

    @cached_property
    def toffolis(self) -> int | None:
        """Ands, Toffolis and controlled swaps. `t_count` includes 4 for each."""
        return None if self.bloq is None else figures.toffolis(self.bloq)


@frozen(repr=False, slots=False)
class Comparison:
    """What `compare` returns. It prints as text, and shows as a table in a notebook."""

    operator: Operator
    epsilon: float
    name: str | None
    rows: tuple[Row, ...]
    rotation_model: Any = None

    def __setstate__(self, saved: dict[str, Any]) -> None:
        """A pickle may lack a field that has a default."""
        vars(self).update({"rotation_model": None} | saved)

    def __iter__(self) -> Iterator[Row]:
        return iter(self.rows)

    def __getitem__(self, method: str) -> Row:
        for row in self.rows:
            if row.method == method:
                return row
        raise KeyError(f"No method is named {method!r}. Choose from {[r.method for r in self]}.")

    def __repr__(self) -> str:
        return tables.as_text(*self._table())

    def _repr_html_(self) -> str:
        return tables.as_html(*self._table())

    @cached_property
    def front(self) -> tuple[Row, ...]:
        """Our encodings that no other beats in both cost and qubits, narrowest first.

        The first use runs `block_encode` at about twenty widths, and measures no depths.
        """
        encodings = _along_front(self.operator, self.epsilon, self.rotation_model)
        with progress("Tracing the front"):
            found = [_priced("block_encode", each, self.rotation_model) for each in encodings]
        found += [row for row in self.rows if row.bloq is not None and row.method != QUALTRANS]
        kept: list[Any] = []
        for row in sorted(found, key=lambda row: (row.qubits, row.cost)):
            if not kept or row.cost < kept[-1].cost:
                kept.append(row)
        return tuple(kept)

    def to_pandas(self) -> "pandas.DataFrame":
        """The figures, indexed by method. A missing one is NA."""
        import pandas

        frame = pandas.DataFrame(self._records()).set_index("method")
        return frame.astype({name: "Int64" for name in _FIGURES if name not in ("alpha", "cost")})

    def to_csv(self) -> str:
        """The figures as CSV, in full precision. No cell is a formula to a spreadsheet."""
        records = [{"operator": self.name, **record} for record in self._records()]
        if isinstance(self.operator, Molecule) or self.operator.sector:
            records = [record | {"shifted_for": self.operator.shifted_for} for record in records]
        return tables.as_csv(records)

    def to_json(self) -> str:
        """The operator's sizes and the rows, as one JSON object. A missing figure is null."""
        about = {"operator": self.name, **sizes(self.operator), "epsilon": self.epsilon}
        return json.dumps(about | {"rows": self._records()}, indent=2) + "\n"

    def plot(self, ax: "Axes | None" = None) -> "Axes":
        """Cost against qubits for the rows and the `front`, on the given axes or on new ones."""
        from qualtran_tare.reporting.plots import plot_costs  # Matplotlib is slow to import.

        return plot_costs(self.rows, self.front, self.operator.n_qubits, self._title(), ax)

    def _records(self) -> list[dict[str, Any]]:
        return [
            asdict(row, filter=lambda key, _: key.name != "bloq") | {"toffolis": row.toffolis}
            for row in self.rows
        ]

    def _title(self) -> str:
        h, prefix = self.operator, f"{self.name}: " if self.name else ""
        size = f"orbitals = {h.n_orbitals}" if isinstance(h, Molecule) else f"m = {len(h):,}"
        if h.sector:
            size += f", shifted for electrons = {h.shifted_for}"
        return f"{prefix}n = {h.n_qubits:,}, {size}, epsilon = {self.epsilon:g}"

    def _table(self) -> tuple[str, tuple[str, ...], tables.Cells, list[str]]:
        first = attrgetter("method", *_FIGURES)
        cells = [(*first(row), row.construction or "see below") for row in self.rows]
        return f"{self._title()}; cost = T count × alpha", _HEADINGS, cells, self._notes()

    def _notes(self) -> list[str]:
        sharing: dict[str, list[str]] = {}
        for row in self.rows:
            if row.note:
                sharing.setdefault(row.note, []).append(row.method)
        notes = [f"{'; '.join(names)}: {note}" for note, names in sharing.items()]
        if self.rotation_model is not None:
            notes.append(f"Rotations are priced by {self.rotation_model}.")
        if isinstance(self.operator, Molecule):
            notes.append("The molecule stands for its Jordan-Wigner sum with interleaved spins.")
        if warning := shift_warning(self.operator):
            notes.append(f"It is shifted: {warning}.")
        if identity_term(self.operator):
            notes.append("The identity term is included. It adds to every alpha.")
        return notes


def compare(
    operator: Any, epsilon: float = 1e-3, *, name: str | None = None, rotation_model: Any = None
) -> Comparison:
    """Builds an operator's encoding by eight methods, at the same error and the same prices.

    They are the paper's TARE with binary and with one-hot labels, `block_encode` within n + 32
    qubits and with no limit, an LCU prepared by rotations, the same with equal weights grouped,
    Qualtran's own alias-sampled LCU, and `DigitEncoding`.

    Args:
        operator: A `PauliSum`, a `Molecule`, or anything that `PauliSum.from_operator` takes.
        epsilon: A bound on ‖A − alpha·block‖, which every row meets.
        name: What to call the operator in the table, the plot and the files.
        rotation_model: One of Qualtran's `RotationCostModel`s, for every row's T count and for
            the search of `block_encode`.
    """
    if name is not None and not isinstance(name, str):
        raise ValueError(f"name={name!r} is not allowed. Give a string.")
    Prices(rotation_model)  # A bad model is refused here, and does not become each row's note.
    h = as_operator(operator)
    with progress("Comparing"):
        builders = tracked(_methods(h, epsilon, rotation_model).items(), "Comparing")
        rows = tuple(_row(method, build, rotation_model) for method, build in builders)
    return Comparison(h, float(epsilon), name, rows, rotation_model)


def _row(method: str, build: Callable[[], Any], rotation_model: Any) -> Row:
    try:
        bloq = build()
    except ValueError as refusal:
        return Row(method, note=str(refusal))
    row = _priced(method, bloq, rotation_model)
    if isinstance(bloq, StockAliasLCU):
        is_quick = bloq.rough_length <= _MOST_STOCK_GATES
    else:
        is_quick = figures.can_list(bloq)
    if is_quick:
        return evolve(row, depth=depth(bloq), reaction_depth=reaction_depth(bloq, rotation_model))
    return evolve(row, note=f"{row.note} {_SLOW_DEPTH}" if row.note else _SLOW_DEPTH)


def _priced(method: str, bloq: Any, rotation_model: Any) -> Row:
    alpha, gates = float(bloq.alpha), t_count(bloq, rotation_model)
    return Row(
        method=method,
        construction=bloq.construction,
        alpha=alpha,
        epsilon=float(bloq.epsilon),
        t_count=gates,
        cost=gates * alpha,
        qubits=qubit_count(bloq),
        note=_dropped_note(bloq),
        bloq=bloq,
    )


def _dropped_note(bloq: Any) -> str | None:
    if not (dropped := getattr(bloq, "dropped_terms", ())):
        return None
    size = sum(abs(coefficient) for _, coefficient in dropped)
    terms = "1 term" if len(dropped) == 1 else f"{len(dropped):,} terms"
    return f"Drops {terms} of total size {size:.2g}, within epsilon."


def _methods(
    operator: Operator, epsilon: float, rotation_model: Any
) -> dict[str, Callable[[], Any]]:
    """How to build each method's circuit. One that cannot take the operator raises a ValueError."""
    given = Representations.of(operator)
    given.problems(epsilon, self_inverse=False)  # A bad epsilon is no single method's fault.
    best = partial(block_encode, operator, epsilon, rotation_model=rotation_model)

    def of_strings(build: Callable[..., Any], **options: str) -> Any:
        if given.strings is None:
            raise ValueError(
                f"Needs Pauli strings, and a molecule of over {MOST_INTEGRALS_TO_EXPAND:,} "
                "integrals is not expanded into them. Compare molecule.to_pauli_sum() to see it."
            )
        return build(given.strings, epsilon, **options)

    # A new method goes last, so that programs can index the rows.
    return {
        "paper's TARE, binary": partial(of_strings, tare_within, labels="binary"),
        "paper's TARE, one-hot": partial(of_strings, tare_within, labels="one_hot"),
        "best, few qubits": partial(best, max_qubits=operator.n_qubits + SPARE_QUBITS),
        "best, any qubits": partial(best, max_qubits=math.inf),
        "LCU, rotations": partial(of_strings, Grouped.from_operator, groups="terms"),
        "LCU, equal weights": partial(of_strings, Grouped.from_operator, groups="equal"),
        QUALTRANS: partial(of_strings, stock_alias_lcu),
        "digits": partial(DigitEncoding.from_operator, operator, epsilon),
    }


def _along_front(operator: Operator, epsilon: float, rotation_model: Any) -> Iterator[Encoding]:
    """The narrowest encoding, the cheapest, and those that bisection of `max_qubits` finds."""
    best = partial(block_encode, operator, epsilon, rotation_model=rotation_model)

    def cost(encoding: Encoding) -> float:
        return t_count(encoding, rotation_model) * encoding.alpha

    def between(limit: int, narrow: Encoding, wide: Encoding) -> Iterator[Encoding]:
        """`narrow` is the best within `limit`."""
        halfway = (limit + qubit_count(wide)) // 2
        if halfway > limit and cost(narrow) > _LARGEST_STEP * cost(wide):
            middle = best(max_qubits=halfway)
            yield middle
            yield from between(limit, narrow, middle)
            yield from between(halfway, middle, wide)

    narrowest, cheapest = best(minimize="qubits", max_qubits=math.inf), best(max_qubits=math.inf)
    yield from (narrowest, cheapest)
    yield from between(qubit_count(narrowest), narrowest, cheapest)
