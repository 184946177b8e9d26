"""Opening what was saved, by any release. Nothing else in the package knows of old formats."""

import sys
from functools import cache
from importlib import import_module
from pathlib import Path
from types import ModuleType
from typing import Any

# Release 0.1 saved each bloq under the module that defined it.
HOMES_IN_0_1 = {
    "bloqs.encoding": ["InverseEncoding", "ZeroAncilla"],
    "bloqs.grouped": ["Grouped"],
    "bloqs.tare": ["Tare"],
    "bloqs.phase_estimation": [
        *("InverseFourier", "PhaseEstimation", "Reflection", "SineWindow", "Walk")
    ],
    "bloqs.prepare": ["PrepareAlias", "PrepareOneHot", "PrepareRotations"],
    "bloqs.restore": ["Restore"],
    "bloqs.select": ["Select"],
    "bloqs.tag": ["Tag"],
    "bloqs.u_anti": ["UAnti"],
    "bloqs.w_binary": ["WLabels", "WUniform", "WWeighted"],
    "bloqs.w_one_hot": ["WDicke", "WWeightedOneHot"],
    "wiring.paulis": ["ControlledPauli"],
    "wiring.repeat": ["Repeat"],
    "wiring.wired": ["Inverse", "Segment", "WithControls"],
}
# A pickle names everything else by its module, in every release.
_MOVED = {
    "paulis.errors": "common.errors",
    "operators.errors": "common.errors",
    "operators.fit": "squares.fit",
    "encoding.forms": "encoding.problem",
    "grouped.rotations": "grouped.plan",
    "primitives.ranks": "primitives.table_shape",
    "circuits.tally": "circuits.counts",
    "paulis.molecule": "operators.molecule",
    "paulis.pauli_sum": "operators.pauli_sum",
    "bloqs.w_one_hot": "tare.w_one_hot",
    "bloqs.tare.w_one_hot": "tare.w_one_hot",
}
_RENAMED = {"Batch": "FlaggedRows"}  # Bloqs, with the same fields.
# Importing all that is in these defines every bloq.
_WITH_BLOQS = ("search.py", "stencil.py", "encoding/*.py", "algorithms/**/*.py", "_compat/*.py")


@cache
def saved_classes() -> dict[str, type]:
    """Every bloq by its saved name. Qualtran can open one only once its class is defined."""
    package = Path(__file__).parents[1]
    for file in sorted(file for pattern in _WITH_BLOQS for file in package.glob(pattern)):
        parts = file.relative_to(package.parent).with_suffix("").parts
        import_module(".".join(parts).removesuffix(".__init__"))
    saving = sys.modules["qualtran_tare.circuits.saving"]
    for old, name in _RENAMED.items():
        saving.save_as(old, saving.SAVED_CLASSES[name])
    return saving.SAVED_CLASSES


def empty_bloq(name: str) -> Any:
    """What a pickle calls, before it fills in the fields."""
    return object.__new__(saved_classes()[name])


class popcount:
    """Up to 0.3 a formula could hold this sympy function of ours. It opens as its bound."""

    def __new__(cls, size: Any) -> Any:
        return import_module("qualtran_tare.circuits.sizes").most_ones(size)


class _OldModule(ModuleType):
    """Gives pickle the classes of a module that is gone, and imports Qualtran only then."""

    def __getattr__(self, name: str) -> type:
        home = self.__name__.removeprefix("qualtran_tare.")
        if name in HOMES_IN_0_1.get(home, ()):
            saved_classes()
            return import_module(f"{__name__}.retired").for_pickle(name)
        if home in _MOVED and not name.startswith("_"):
            return getattr(import_module(f"qualtran_tare.{_MOVED[home]}"), name)
        raise AttributeError(f"module {self.__name__!r} has no attribute {name!r}")


def offer_old_modules() -> None:
    for home in ("bloqs", "paulis", "wiring", *HOMES_IN_0_1, *_MOVED):
        module = sys.modules[f"qualtran_tare.{home}"] = _OldModule(f"qualtran_tare.{home}")
        module.__path__ = []
