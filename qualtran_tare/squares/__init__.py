"""Molecules as sums of squares, from the fit to the gates. `fitting.py` finds the fit."""
