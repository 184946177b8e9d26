"""Groups of terms under one outer PREPARE, from their plan to their gates."""
