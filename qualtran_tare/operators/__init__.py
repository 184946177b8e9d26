"""The algebra: strings, `PauliSum`, `Molecule`, families and GF(2). It imports no Qualtran."""
