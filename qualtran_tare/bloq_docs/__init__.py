"""Notebooks and a report card, generated from any `BloqDocSpec`s.

`python -m qualtran_tare.bloq_docs FOLDER [MODULE ...]` does the same from a shell.
"""

from qualtran_tare.bloq_docs.files import stale, write
from qualtran_tare.bloq_docs.showing import show_bloqs, show_call_graph

__all__ = ["show_bloqs", "show_call_graph", "stale", "write"]
