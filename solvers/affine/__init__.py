"""The affine part: the projection Q for the equations Ax = b."""
