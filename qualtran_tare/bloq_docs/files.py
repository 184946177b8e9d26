"""Which files the specs give, and whether those on disk are up to date."""

import os
import sys
from collections.abc import Iterable
from importlib import import_module
from pathlib import Path
from types import ModuleType

from qualtran import BloqDocSpec

from qualtran_tare.bloq_docs import notebook, report_card
from qualtran_tare.common.atomic import replacing

Sources = Iterable[BloqDocSpec | type | ModuleType]

_CARD = "report_card.md"


def write(specs: Sources, folder: str | os.PathLike[str]) -> list[Path]:
    """Writes a notebook for each module, and `report_card.md`. Returns the files that changed.

    Cells that you added by hand stay, and so do the outputs of cells that did not change.

    Args:
        specs: `BloqDocSpec`s, or bloq classes, modules or packages that have them.
        folder: Where the files go. It is created if need be.
    """
    changes = _changes(_specs(specs), Path(folder))
    Path(folder).mkdir(parents=True, exist_ok=True)
    for path, text in changes.items():
        with replacing(path) as file:
            file.write(text)
    return list(changes)


def stale(specs: Sources, folder: str | os.PathLike[str]) -> list[Path]:
    """The files that `write` would change, and generated notebooks that no spec accounts for."""
    found = _specs(specs)
    current = _by_notebook(found)
    others = [path for path in sorted(Path(folder).glob("*.ipynb")) if path.name not in current]
    return [*_changes(found, Path(folder)), *filter(notebook.is_generated, others)]


def _changes(specs: list[BloqDocSpec], folder: Path) -> dict[Path, str]:
    """The new text of each file that is out of date."""
    notebooks = _by_notebook(specs)
    texts = {name: notebook.updated(folder / name, own) for name, own in notebooks.items()}
    texts[_CARD] = report_card.updated(folder / _CARD, specs)
    return {folder / name: text for name, text in texts.items() if text is not None}


def _specs(sources: Sources) -> list[BloqDocSpec]:
    specs: list[BloqDocSpec] = []
    for source in sources if isinstance(sources, Iterable) else [sources]:
        if not (found := _specs_of(source)):
            shown = getattr(source, "__name__", sources)
            raise ValueError(
                f"{shown!r} has no BloqDocSpec. Give specs, or classes or modules with them."
            )
        specs += found
    if not specs:
        raise ValueError("There is nothing to document. Give at least one BloqDocSpec.")
    return list({id(spec): spec for spec in specs}.values())


def _specs_of(source: object) -> list[BloqDocSpec]:
    """A class has those of its module that are for it. A package has its public classes' too."""
    if isinstance(source, type):
        beside = _specs_in(sys.modules[source.__module__])
        return [spec for spec in beside if spec.bloq_cls is source]
    if not isinstance(source, ModuleType):
        return [source] if isinstance(source, BloqDocSpec) else []
    public = (getattr(source, name) for name in getattr(source, "__all__", ()))
    found = [spec for each in public if isinstance(each, type) for spec in _specs_of(each)]
    if source.__name__ == "qualtran_tare":  # It also has the bloqs that its calls return.
        found += _specs_in(import_module("qualtran_tare.bloq_docs.algorithms"))
    return _specs_in(source) + found


def _specs_in(module: ModuleType) -> list[BloqDocSpec]:
    return [member for member in vars(module).values() if isinstance(member, BloqDocSpec)]


def _by_notebook(specs: list[BloqDocSpec]) -> dict[str, list[BloqDocSpec]]:
    """A notebook takes its module's last name, or the whole name where two would clash."""
    modules: dict[str, list[BloqDocSpec]] = {}
    for spec in specs:
        modules.setdefault(spec.bloq_cls.__module__, []).append(spec)
    names = [module.rpartition(".")[2] for module in modules]
    return {
        f"{name if names.count(name) == 1 else module}.ipynb": members
        for name, (module, members) in zip(names, modules.items())
    }
