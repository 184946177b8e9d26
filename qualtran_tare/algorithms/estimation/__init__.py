"""Phase estimation."""
