"""The former home of `flagged_rows`, until its last importers have moved."""

from qualtran_tare.primitives.flagged_rows import AS_FLIPS, add_monomials  # noqa: F401
from qualtran_tare.primitives.flagged_rows import FlaggedRows as Batch  # noqa: F401
