"""The affine part: anything that can apply A, A* and (AA*)⁻¹."""
