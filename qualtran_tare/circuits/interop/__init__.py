"""Other people's bloqs as parts: their callees, controls, widths and gates."""
