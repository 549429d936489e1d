"""Sparse PSD blocks as many small ones: the cliques of a chordal graph that holds their entries."""
