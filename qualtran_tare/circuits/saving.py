"""The names under which our bloqs are saved. They say nothing of the file that defines them."""

from typing import Any

from attrs import fields
from qualtran.serialization.resolver_dict import RESOLVER_DICT, add_to_resolver_dict

from qualtran_tare._compat import empty_bloq

PACKAGE = "qualtran_tare"
SAVED_CLASSES: dict[str, type] = {}


class _Module(str):
    """A class's `__module__`. Qualtran saves what an instance has there, which is the package."""

    def __get__(self, instance: object, owner: type) -> str:
        return str(self) if instance is None else PACKAGE


def register_for_saving(cls: type) -> None:
    """Lets protobuf and pickle find a class. Ours go by the package's name alone."""
    if not cls.__module__.startswith(f"{PACKAGE}."):
        add_to_resolver_dict(cls)
    elif "__attrs_attrs__" in vars(cls):  # attrs makes each class twice, and this is the second.
        known = SAVED_CLASSES.get(cls.__name__, cls)
        assert known.__module__ == cls.__module__, f"Two bloqs are named {cls.__name__}."
        save_as(cls.__name__, cls)
        # Python 3.13 forgets where a class starts when its module is set.
        first_line = vars(cls).get("__firstlineno__")
        cls.__module__ = _Module(cls.__module__)
        cls.__firstlineno__ = first_line  # type: ignore[attr-defined]
        cls.__reduce_ex__ = _by_name  # type: ignore[assignment,method-assign]
        cls.__setstate__ = with_defaults(cls)  # type: ignore[attr-defined]


def save_as(name: str, cls: type) -> None:
    SAVED_CLASSES[name] = RESOLVER_DICT[f"{PACKAGE}.{name}"] = cls


def _by_name(bloq: Any, protocol: int) -> Any:
    if SAVED_CLASSES.get(type(bloq).__name__) is not type(bloq):  # A user's subclass.
        return object.__reduce_ex__(bloq, protocol)
    return empty_bloq, (type(bloq).__name__,), bloq.__getstate__()


def with_defaults(cls: Any) -> Any:
    """A field that is newer than a pickle takes its default, as it does in protobuf."""
    set_state, plain = cls.__setstate__, (bool, int, float, str, type(None))
    defaults = {field.name: field.default for field in fields(cls) if type(field.default) in plain}
    return lambda bloq, state: set_state(bloq, defaults | state)
