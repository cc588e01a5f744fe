"""Selection on Ray, with the vectors in files that tasks read. The caller holds a few numbers each.

The items are partitioned into *zones* around centres, each with a halo of the items close to it.
"""
