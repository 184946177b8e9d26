"""From the fields that release 0.1 saved to today's bloqs, which have the same gates."""

from collections.abc import Callable
from functools import cache, partial
from itertools import accumulate, pairwise
from typing import Any

from attrs import fields
from qualtran import Bloq
from qualtran.serialization.resolver_dict import RESOLVER_DICT

from qualtran_tare._compat import HOMES_IN_0_1
from qualtran_tare._compat.retired import ColumnAlias, Segment
from qualtran_tare.circuits import sizes
from qualtran_tare.circuits.saving import SAVED_CLASSES
from qualtran_tare.circuits.wired import Repeat
from qualtran_tare.grouped.select import Select


def _select(
    strings: Any = None,
    coefficients: Any = (),
    kinds: Any = None,
    lengths: Any = None,
    labels: Any = None,
    one_hot_bits: int = 0,
    self_inverse: bool = False,
    **unchanged: Any,
) -> Select:
    """It held the terms of its cliques and TARE groups, and not their bloqs."""
    if strings is None:
        return Select(**unchanged)
    terms = list(zip(sizes.plain_tuple(strings), sizes.complex_field(coefficients)))
    spans = pairwise(accumulate(lengths, initial=0))
    return Select.from_units(
        [(str(kind), terms[start:stop]) for kind, (start, stop) in zip(kinds, spans)],
        sizes.plain_tuple(labels),
        phase=unchanged.get("phase", 0.0),
        one_hot_bits=one_hot_bits,
        self_inverse=bool(self_inverse),
        rotation_eps=unchanged["rotation_eps"],
    )


def _repeat(subbloq: Any, doublings: int) -> Repeat:
    return Repeat(subbloq, 2**doublings)


_MIGRATIONS: dict[str, Callable[..., Bloq]] = {"Select": _select, "Repeat": _repeat}
_RETIRED: dict[str, type] = {"PrepareAlias": ColumnAlias, "Segment": Segment}


def _class_today(name: str) -> type:
    return _RETIRED.get(name) or SAVED_CLASSES[name]


def _opened(name: str, /, **saved: Any) -> Any:
    return _MIGRATIONS.get(name, _class_today(name))(**saved)


@cache
def for_pickle(name: str) -> type:
    """A stand-in that pickle creates empty. Given the old fields, it becomes today's bloq."""
    today = _class_today(name)

    def set_state(empty: Any, saved: dict[str, Any]) -> None:
        bloq = _opened(name, **saved)
        object.__setattr__(empty, "__class__", today)
        empty.__setstate__({field.name: getattr(bloq, field.name) for field in fields(today)})

    members = {"__slots__": (), "__setstate__": set_state, "__module__": "release_0_1"}
    return type(today)(name, (today,), members)  # type: ignore[misc]


for _home, _names in HOMES_IN_0_1.items():
    RESOLVER_DICT.update({f"qualtran_tare.{_home}.{n}": partial(_opened, n) for n in _names})
