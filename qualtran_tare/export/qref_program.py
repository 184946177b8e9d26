"""A bloq's parts and costs as a QREF program."""

from typing import TYPE_CHECKING, Any

from qualtran import Bloq, CompositeBloq, DecomposeNotImplementedError, DecomposeTypeError

from qualtran_tare.costs import qubit_count, t_count
from qualtran_tare.export.listing import check_exportable
from qualtran_tare.operators.checks import has_symbols

if TYPE_CHECKING:
    from qref import SchemaV1


def to_qref(bloq: Bloq) -> "SchemaV1":
    """The bloq and its direct parts, with their ports, connections and costs, as a QREF program.

    Each routine has Qualtran's resources `t`, `rotations` and `clifford`, and also `t_count`, in
    which the rotations are priced. A bloq built from sizes is one routine, with formulas.
    """
    from qualtran.qref_interop import bloq_to_qref  # Slow to import, and seldom needed.

    check_exportable(bloq)
    try:
        whole = bloq if isinstance(bloq, CompositeBloq) else bloq.decompose_bloq()
        parts = {binst.i: binst.bloq for binst in whole.bloq_instances}
    except (DecomposeTypeError, DecomposeNotImplementedError):
        whole, parts = bloq, {}
    schema = bloq_to_qref(whole)
    program = schema.program
    program.name = program.type = type(bloq).__name__
    _add_resource(program, "t_count", "additive", t_count(bloq))
    _add_resource(program, "qubits", "other", qubit_count(bloq))
    prices = {part: t_count(part) for part in set(parts.values())}
    for child in program.children:
        number = int(child.name.rpartition("_")[2])
        _add_resource(child, "t_count", "additive", prices[parts[number]])
    return schema


def _add_resource(routine: Any, name: str, kind: Any, value: Any) -> None:
    from qref.schema_v1 import ResourceV1

    if has_symbols(value):
        routine.input_params = sorted({*routine.input_params, *map(str, value.free_symbols)})
        value = str(value)
    routine.resources = [*routine.resources, ResourceV1(name=name, type=kind, value=value)]
