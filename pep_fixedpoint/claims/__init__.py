"""Trusted: what a proof claims. Begin with `claim.py`; `run.py` gives a claim its meaning."""
