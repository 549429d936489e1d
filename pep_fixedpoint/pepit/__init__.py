"""Problems that are written with PEPit. Nothing else in the project imports it."""

NAME = "pep_fixedpoint"  # by which PEPit knows the wrapper
