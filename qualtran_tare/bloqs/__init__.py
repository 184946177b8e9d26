"""The bloqs: thin wiring of the plans."""
