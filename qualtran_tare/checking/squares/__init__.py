"""Reading a sum of squares from its gates, a level of its circuit at a time."""
