"""Path-following Newton steps with a direct solve, for problems with few rows or few degrees of freedom."""
