"""Checks of arguments, errors, spelling, progress and atomic files. It imports no Qualtran."""
