"""Problems that are written with PEPit. Nothing else in the project imports it."""
