"""Encodings whose coefficients are Clifford gates on a register of digits."""
