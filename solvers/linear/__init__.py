"""Symmetric linear systems. The first-order and the interior steps both solve theirs here."""
