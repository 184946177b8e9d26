"""Whole experiments: a circuit with its state inside, how often it runs, and how it is read."""
