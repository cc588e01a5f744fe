"""Compiles kernels before they are needed, by rehearsals: small runs that use them."""
