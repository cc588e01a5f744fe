import networkx as nx
import numpy as np
import pyarrow as pa
import pytest
from pyarrow import parquet

import dgmds
from dgmds.bp import coordinator
from dgmds.bp.local import LocalBlocks
from dgmds.bp.state.block import Block
from dgmds.sharding.splitting import split_graph
from dgmds.solver.block_answer import read_set, write_set
from dgmds.store import answers

GRAPH = nx.relabel_nodes(nx.connected_watts_strogatz_graph(60, 4, 0.3, seed=1), "v{}".format)


def chosen_in(folder):
    table = parquet.read_table(folder)
    return sorted(table.filter(table["chosen"])["vertex"].to_pylist())


def blocks_of(shards):
    blocks = LocalBlocks(shards.to_problem())
    blocks.blocks = [Block(file.read()) for file in shards.files()]
    return blocks


def names_in(blocks, shards):
    return sorted(shards.names_of(coordinator.chosen(blocks)))


def test_solve_writes_a_folder_that_verify_reads(tmp_path, cli):
    nx.write_edgelist(GRAPH, graph := tmp_path / "graph.txt", data=False)
    folder = f"{tmp_path}/answer/"
    assert cli("solve", graph, "-o", folder).returncode == 0
    assert nx.is_dominating_set(GRAPH, chosen_in(folder))
    assert sorted(parquet.read_table(folder)["vertex"].to_pylist()) == sorted(GRAPH)
    assert cli("verify", graph, folder).stdout == f"valid: {len(chosen_in(folder))} vertices\n"
    assert cli("verify", graph, folder, "--threshold", 2).returncode == 1


def test_python_writes_and_reads_it_too(tmp_path):
    solution = dgmds.solve(GRAPH, output=f"{tmp_path}/answer/")
    assert chosen_in(tmp_path / "answer") == sorted(solution.vertices)
    assert dgmds.verify(GRAPH, tmp_path / "answer").size == solution.size


def test_the_sets_of_a_hitting_set_are_no_rows(tmp_path):
    problem = dgmds.Problem.hitting_set([["a", "b"], ["b", "c"], ["b", "d"]])
    dgmds.solve(problem).save(f"{tmp_path}/whole/")
    shards = split_graph(problem, tmp_path / "shards", 2)
    blocks = blocks_of(shards)
    read_set(blocks, shards, tmp_path / "whole")
    write_set(blocks, shards, tmp_path / "by-block")
    for name in "whole", "by-block":
        assert sorted(parquet.read_table(tmp_path / name)["vertex"].to_pylist()) == [*"abcd"]
        assert chosen_in(tmp_path / name) == ["b"]


@pytest.mark.parametrize("readers", [2, 3])
def test_blocks_read_what_blocks_wrote_however_each_were_split(tmp_path, readers):
    wanted = sorted(nx.dominating_set(GRAPH, "v0"))
    shards = split_graph(GRAPH, tmp_path / "three", 3)
    coordinator.set_chosen(blocks := blocks_of(shards), shards.indices_of(wanted))
    assert sorted(write_set(blocks, shards, tmp_path / "answer").names()) == wanted

    shards = split_graph(GRAPH, tmp_path / "again", readers)
    read_set(blocks := blocks_of(shards), shards, tmp_path / "answer")
    assert names_in(blocks, shards) == wanted


def test_blocks_name_a_vertex_that_none_of_them_has(tmp_path):
    shards = split_graph(nx.path_graph(9), tmp_path / "shards", 2)
    answers.write_answer(tmp_path / "known", pa.array(["1", "7", "1"]), np.ones(3, bool))
    read_set(blocks := blocks_of(shards), shards, tmp_path / "known")
    assert names_in(blocks, shards) == [1, 7]
    answers.write_answer(tmp_path / "unknown", pa.array([1, 12, 7]), np.ones(3, bool))
    with pytest.raises(dgmds.InputError, match="the graph has no vertex 12"):
        read_set(blocks, shards, tmp_path / "unknown")
