"""Whole algorithms, and arithmetic on encodings."""
