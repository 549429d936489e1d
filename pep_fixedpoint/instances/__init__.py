"""Worst cases that can be called: vectors in few dimensions, and real operators through them."""
