"""Reading a product formula from its gates."""
