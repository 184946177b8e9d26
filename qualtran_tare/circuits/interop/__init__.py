"""Other people's bloqs as parts: their callees, controls, widths and gates.

What is marked "Qualtran 0.7" only patches a fault of that release, and can go when it is fixed.
"""
