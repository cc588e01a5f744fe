"""Facility location (p-median, k-medoids): sites that make the total distance to places least."""
