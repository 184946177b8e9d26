"""The paper's construction, from its plan to its gates. `tare.py` puts the parts together."""
