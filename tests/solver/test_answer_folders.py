import networkx as nx
from pyarrow import parquet

import dgmds

GRAPH = nx.relabel_nodes(nx.connected_watts_strogatz_graph(60, 4, 0.3, seed=1), "v{}".format)


def chosen_in(folder):
    table = parquet.read_table(folder)
    return sorted(table.filter(table["chosen"])["vertex"].to_pylist())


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
