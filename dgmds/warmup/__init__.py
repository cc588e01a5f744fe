"""Compiles kernels before they are needed, by warm-up workloads: small runs that use them."""
