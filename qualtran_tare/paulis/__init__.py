"""Pauli strings, their sums and their file formats. Nothing here imports Qualtran."""
