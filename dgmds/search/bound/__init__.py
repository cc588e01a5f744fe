"""Proofs that no valid set costs less than a bound."""
