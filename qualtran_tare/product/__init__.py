"""Product formulas: exp(−iHt) as exponentials of H's layers, with a bound on the error."""
