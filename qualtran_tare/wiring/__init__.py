"""The machinery under every bloq: one list of gates gives its decomposition and its counts."""
