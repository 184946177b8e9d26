"""The classical choices behind each circuit. Nothing here imports Qualtran."""
