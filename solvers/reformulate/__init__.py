"""Equivalent forms of a problem, each with the way there and back."""
