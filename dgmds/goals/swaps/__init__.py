"""Improves a choice by swaps that keep its goal. Start with `annealing.py`."""
