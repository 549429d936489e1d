"""Short proofs: few inequalities in a regular pattern, with the exact optimum where that is rational."""
