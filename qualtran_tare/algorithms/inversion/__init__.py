"""The inverse of an operator."""
