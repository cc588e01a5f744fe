import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import dgmds.sharding  # noqa: F401  (its kernels are then compiled once for all tests)
from partition import sorting
from partition.clusters import between
from partition.piece import Piece, deal
from tests.partition.test_partition import random_graph

keys = st.sampled_from([9, 5000, 2**63 - 1]).flatmap(
    lambda most: st.lists(st.integers(0, most), max_size=700).map(lambda x: np.array(x, np.int64))
)


@given(keys)
def test_orders_and_look_ups_agree_with_numpy(values):
    ascending, places = np.unique(values, return_inverse=True)
    assert np.array_equal(sorting.stable_order(values), np.argsort(values, kind="stable"))
    assert np.array_equal(sorting.distinct(values), ascending)
    assert np.array_equal(sorting.positions(ascending, values[:3], values[3:]), places)


@given(keys, st.integers(1, 40))
def test_keys_are_grouped_by_their_range(values, count):
    starts = sorting.range_starts([sorting.sample_of(values)], count)
    order, bounds = sorting.by_range(values, starts)
    groups = np.searchsorted(starts, values, "right") - 1
    assert len(starts) <= count
    assert np.array_equal(order, np.argsort(groups, kind="stable"))
    assert np.array_equal(np.diff(bounds), np.bincount(groups, minlength=len(starts)))


@pytest.mark.parametrize("kinds", [1, 30, 10**9])
def test_values_are_numbered_as_they_first_come(kinds):
    values, seen = np.random.default_rng(0).integers(-kinds, kinds, 3000) << 30, {}
    codes, firsts = sorting.first_mentions(values)
    assert codes.tolist() == [seen.setdefault(value, len(seen)) for value in values.tolist()]
    assert values[firsts].tolist() == list(seen)


def test_ranges_are_even_although_the_input_has_a_period():
    values = np.arange(512 * 64) % 64
    starts = sorting.range_starts([sorting.sample_of(values)], 4)
    assert np.abs(starts - [0, 16, 32, 48]).max() <= 2


@given(st.integers(1, 40), st.integers(0, 120), st.integers(1, 7), st.integers(0, 99))
def test_a_piece_deals_and_contracts_exactly_its_slots(n, edges, blocks, seed):
    first = n // 3
    matrix = random_graph(n, edges, seed)[first:]
    piece = Piece(first, matrix.indptr.astype(np.int64), matrix.indices.astype(np.int32))
    owner = np.random.default_rng(seed).integers(0, blocks, n)
    rows, neighbours = matrix.tocoo().coords
    near, far = owner[rows + first], owner[neighbours]
    for block, hand in enumerate(deal(piece, owner, blocks)):
        slots = np.flatnonzero((near == block) | (far == block))
        assert np.array_equal(hand.slots, slots)
        assert np.array_equal(np.repeat(hand.rows, hand.degrees), rows[slots])
        assert set(hand.rows) == {*rows[slots], *np.flatnonzero(owner[first:] == block)}
    (_, work), (low, high, strength) = between(piece, owner)
    pairs, counts = np.unique(np.c_[near, far][near != far], axis=0, return_counts=True)
    assert np.array_equal(np.c_[low, high], pairs) and np.array_equal(strength, counts)
    assert work.sum() == matrix.nnz + n - first
