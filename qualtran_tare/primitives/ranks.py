"""The former home of `table_shape`, until its last importers have moved."""

from qualtran_tare.operators.gf2 import basis_of, rank  # noqa: F401
from qualtran_tare.primitives.table_shape import *  # noqa: F403
