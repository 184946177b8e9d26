"""What the constructions share: `Encoding`, `Problem`, `Plan`, `Goal` and the price list."""
