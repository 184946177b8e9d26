"""The bloqs: thin wiring of the plans."""

# Qualtran can load a saved bloq only once its class is defined, so importing one defines them all.
from qualtran_tare.bloqs import grouped, phase_estimation, tare  # noqa: F401
