from collections import Counter

import pytest
from hypothesis import given
from hypothesis import strategies as st

from dgmds.engine.ray import allocation


@pytest.mark.parametrize(
    "cpus, actors, counts, threads",
    [
        ({"a": 8, "b": 8}, 2, {"a": 1, "b": 1}, 8),
        ({"a": 8, "b": 8}, 4, {"a": 2, "b": 2}, 4),
        ({"a": 2, "b": 1, "c": 1}, 3, {"a": 1, "b": 1, "c": 1}, 1),
        ({"a": 12, "b": 4}, 4, {"a": 3, "b": 1}, 4),
        ({"a": 2}, 8, {"a": 8}, 1),
    ],
)
def test_actors_spread_over_the_nodes_with_threads_to_match(cpus, actors, counts, threads):
    assert Counter(allocation.spread(cpus, actors)) == counts
    assert allocation.matching_threads(cpus, actors) == threads


@given(
    st.dictionaries(st.text(max_size=2), st.integers(1, 128).map(lambda n: n / 2), min_size=1),
    st.integers(1, 300),
    st.integers(1, 16),
)
def test_allocations_always_fit_and_are_amounts_that_ray_takes(cpus, actors, threads):
    allocations = allocation.allocate(cpus, actors, threads)
    assert len(allocations) == actors
    assert all(0 < each.cpus < 1 or each.cpus in range(1, threads + 1) for each in allocations)
    for node, count in cpus.items():
        assert sum(each.cpus for each in allocations if each.node == node) <= count + 1e-9
