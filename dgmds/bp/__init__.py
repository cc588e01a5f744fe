"""Belief propagation: the vector kernel, blocks of vertices, decimation, thermodynamics."""
