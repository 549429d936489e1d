"""Trusted: formulas in named symbols, and the check of a certificate that a polynomial has a sign."""
