"""Readers for files of Pauli terms. `files.read_terms` picks one by the content."""
