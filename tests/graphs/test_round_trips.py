import random
import warnings
from contextlib import suppress
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import dgmds
from dgmds.graphs.catalogue import FORMATS
from dgmds.graphs.write.saving import TARGETS
from tests.graphs.same import arcs, names

GRAPH_FORMATS = [format for format in TARGETS if format != "hgr"]
AWKWARD = ["007", "7", "NA", "a b", '"q"', "é", "#x", "a,b", "a;b", "<&>", "source", "1.5", "=1+1"]


@st.composite
def graphs(draw, holds):
    n = draw(st.integers(1, 8))
    vertex = st.integers(0, n - 1)
    pairs = st.tuples(vertex, vertex).filter(lambda pair: pair[0] != pair[1])
    edges = draw(st.lists(pairs, max_size=12 * (n > 1), unique_by=frozenset))
    weights = st.lists(st.floats(1e-6, 1e6), min_size=len(edges), max_size=len(edges))
    name = st.sampled_from(AWKWARD) | st.text("abé #%,;'\"-0", min_size=1, max_size=4)
    labels = st.lists(name, min_size=n, max_size=n, unique=True)
    return dgmds.Problem.from_edges(
        n,
        *np.reshape(edges, (-1, 2)).T,
        draw(st.none() | weights) if "weights" in holds else None,
        directed="direction" in holds and draw(st.booleans()),
        names=draw(st.none() | labels) if "names" in holds else None,
    )


@pytest.mark.parametrize("format", GRAPH_FORMATS)
@settings(max_examples=50)
@given(data=st.data())
def test_a_format_keeps_all_that_it_can_hold(tmp_path, format, data):
    holds = TARGETS[format].holds
    problem = data.draw(graphs(holds))
    path = tmp_path / f"g{FORMATS[format].endings[0]}{data.draw(st.sampled_from(['', '.gz']))}"
    dgmds.save(problem, path)
    again = dgmds.load(path)
    if "names" in holds:
        assert (names(again), arcs(again)) == (names(problem), arcs(problem))
    else:
        for array in "offsets", "neighbours", "weight_in", "weight_out":
            assert np.array_equal(getattr(again, array), getattr(problem, array))
    assert again.n_edges == problem.n_edges


def example():
    return dgmds.Problem.from_edges(
        5, [0, 1, 2], [1, 2, 3], [0.5, 1, 2], [0.25, 0, 1],
        threshold=[1, 0.5, 2, 1, 0], cost=[1, 2, 3, np.inf, 1], names=["a", "é", "007", "d", "e"],
    )  # fmt: skip


def test_a_hitting_set_keeps_its_sets(tmp_path):
    (path := tmp_path / "g.hgr").write_text(text := "p hs 5 3\n1 2\n2 3 4\n4\n")
    dgmds.save(dgmds.load(path), tmp_path / "g.arrow")
    dgmds.save(dgmds.load(tmp_path / "g.arrow"), path)
    assert path.read_text() == text


def test_what_is_lost_is_said(cli, tmp_path):
    dgmds.save(example(), tmp_path / "g.arrow")
    done = cli("convert", tmp_path / "g.arrow", tmp_path / "g.gr")
    assert done.returncode == 0
    for loss in "names", "these weights", "direction", "a threshold or a cost":
        assert f"cannot hold {loss}" in done.stderr


def test_version_1_of_the_arrow_file_still_opens():
    stored, expected = dgmds.load(Path(__file__).parent / "data/graph-v1.arrow"), example()
    assert (names(stored), arcs(stored)) == (names(expected), arcs(expected))
    assert np.array_equal([stored.threshold, stored.cost], [expected.threshold, expected.cost])


def test_a_later_version_is_refused(tmp_path, monkeypatch):
    with monkeypatch.context() as later:
        later.setattr("dgmds.store.graph_file.VERSION", 3)
        dgmds.save(dgmds.load({"a": ["x"]}, set_cover=True), tmp_path / "g.arrow")
    with pytest.raises(dgmds.InputError, match="upgrade dgmds"):
        dgmds.load(tmp_path / "g.arrow")


@pytest.mark.parametrize("packing", ["", ".gz"])
@pytest.mark.parametrize("format", TARGETS)
def test_a_damaged_file_gives_a_sound_graph_or_our_own_error(tmp_path, format, packing):
    path, rng = tmp_path / f"g{FORMATS[format].endings[0]}{packing}", random.Random(format)
    dgmds.save(example(), path)
    whole, read = path.read_bytes(), 0
    for _ in range(trials := 20 if packing else 150):
        at = rng.randrange(len(whole))
        junk = rng.choice([b"", b"\n", b" ", b"-", b"9", b'"', b"9" * 30, rng.randbytes(1)])
        path.write_bytes(whole[:at] + junk + whole[at + rng.choice([0, 1, 1, 1, 5, 10**6]) :])
        with suppress(dgmds.DgmdsError), warnings.catch_warnings(record=True, action="always"):
            problem = dgmds.load(path)
            read += 1
            assert np.array_equal(np.sort(problem.neighbours), problem.rows())
    assert read < trials
