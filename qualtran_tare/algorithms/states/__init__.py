"""States: preparing one, applying an encoding to it, and amplifying the result."""
