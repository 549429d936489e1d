"""Proofs as JSON. A reader is not trusted: it gives a claim and a certificate, which are then checked and printed."""
