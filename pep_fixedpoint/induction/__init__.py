"""The search for potentials: theorems for every n, linear rates in `rates/`, and the thesis's own in `symbolic/`."""
