import json
import logging
from contextlib import nullcontext

import numpy as np
import pytest

from dgmds import load, save
from dgmds.errors import InputError, InputWarning
from dgmds.sharding.splitting import split_graph
from dgmds.store.shards import Shards
from tests.oracles import random_problem
from tests.store.test_shards import assert_same, set_piece

MATRIX = "%%MatrixMarket matrix coordinate real "
FILES = {
    "plain.txt": "10 20\n20 10\n20 30\n20 30\n7 7\n30 500\n",
    "names.csv": "source,target,weight\nann,bob,0.5\nbob,é,2\nann,bob,0.25\né,7,0\n",
    "two.csv": "source,target,weight,reverse_weight\n1,2,0.5,1\n2,3,1,0\n3,1,0.2,0.3\n",
    "mixed.csv": "source,target,type\na,b,Directed\nb,c,Undirected\n",
    "pace.gr": "p ds 5 2\n1 2\n2 3\n",
    "sets.hgr": "p hs 4 3\n1 2\n2 3 4\n4\n",
    "general.mtx": MATRIX + "general\n3 3 2\n1 2 0.5\n2 3 1\n",
    "mirrored.mtx": MATRIX + "general\n3 3 2\n1 2 0.5\n2 1 0.5\n",
    "rounded.mtx": MATRIX + "general\n3 3 2\n1 2 0.5\n2 1 0.50000001\n",
    "symmetric.mtx": MATRIX + "symmetric\n3 3 2\n2 1 0.5\n3 2 1\n",
}
OPTIONS = [{}, {"directed": True}, {"directed": False}, {"unweighted": True}, {"threshold": "50%"}]


@pytest.mark.parametrize("options", OPTIONS, ids=str)
@pytest.mark.parametrize("name", FILES)
def test_a_streamed_file_is_the_loaded_file(tmp_path, monkeypatch, caplog, name, options):
    set_piece(monkeypatch, 2)
    caplog.set_level(logging.INFO, "dgmds")
    path = tmp_path / name
    path.write_text(FILES[name], encoding="utf-8")
    shards = split_graph(path, tmp_path / "shards", 3, **options)
    notes = list(caplog.messages)
    assert_same(shards.to_problem(), load(path, **options))
    assert caplog.messages[len(notes) : -1] == notes


@pytest.mark.parametrize(
    "name", ["p2p-Gnutella04.txt", "USAir97.net", "Euromap_named_edges.csv", "4elt.graph"]
)
def test_real_files(shared, tmp_path, monkeypatch, name):
    set_piece(monkeypatch, 20_000)
    path, doubtful = shared / "graphs/real" / name, name.startswith("p2p")
    with pytest.warns(InputWarning, match="read as undirected") if doubtful else nullcontext():
        assert_same(split_graph(path, tmp_path, 4).to_problem(), load(path))


def test_a_table_of_vertices_is_kept_in_the_shards(tmp_path):
    (tmp_path / "g.txt").write_text("a b 2\nb c 4\n")
    (tmp_path / "v.csv").write_text("vertex,threshold,cost\nb,3,\nalone,1,5\n")
    options = {"vertices": tmp_path / "v.csv", "threshold": "25%"}
    with pytest.warns(InputWarning, match="added 1 vertex"):
        problem = split_graph(tmp_path / "g.txt", tmp_path / "shards", 2, **options).to_problem()
    assert (problem.threshold.tolist(), problem.cost.tolist()) == ([0.5, 3, 1, 1], [1, 1, 1, 5])
    with pytest.warns(InputWarning, match="added 1 vertex"):
        assert_same(problem, load(tmp_path / "g.txt", **options))


def test_a_set_cover_keeps_the_names_of_what_is_covered(tmp_path):
    (path := tmp_path / "g.csv").write_text("set,element\ns,x\ns,y\nt,y\n")
    split_graph(path, tmp_path / "first", 2, set_cover=True)
    shards = split_graph(tmp_path / "first", tmp_path / "again", 3)
    assert_same(shards.to_problem(), load(path, set_cover=True))


@pytest.mark.parametrize("seed", range(4))
def test_shards_and_arrow_files_are_split_again(tmp_path, seed):
    problem = random_problem(seed, 50, soft=True)
    save(problem, tmp_path / "g.arrow")
    split_graph(tmp_path / "g.arrow", tmp_path / "shards", 3)
    shards = split_graph(tmp_path / "shards", tmp_path / "shards", 5)
    assert shards.n_blocks == 5 and len(list((tmp_path / "shards").glob("shard-*"))) == 5
    assert_same(shards.to_problem(), load(tmp_path / "g.arrow"))


@pytest.mark.parametrize(
    "text, cause",
    [("1 2 1\n2 3 -1\n", "line 2: the weight -1"), ("1 2 1\n2 1 3\n", "differ between 1 > 2")],
)
def test_bad_input_is_named_and_leaves_nothing(tmp_path, text, cause):
    (tmp_path / "g.txt").write_text(text)
    with pytest.raises(InputError, match=cause):
        split_graph(tmp_path / "g.txt", tmp_path / "shards", 2)
    assert not (tmp_path / "shards").exists()


def test_the_command_reports_and_its_folder_is_a_graph(cli, tmp_path):
    graph, folder = tmp_path / "path.gr", tmp_path / "shards"
    graph.write_text("p ds 99 98\n" + "".join(f"{v} {v + 1}\n" for v in range(1, 99)))
    report = json.loads(cli("partition", graph, "--blocks", 3, "-o", folder, "--json").stdout)
    assert (report["blocks"], report["n_edges"], report["cut_edges"]) == (3, 98, 2)
    assert (
        "cut 2 (2.04%), balance 1.0" in cli("partition", graph, "--blocks", 3, "-o", folder).stdout
    )
    solution = tmp_path / "chosen.sol"
    assert cli("solve", folder, "--method", "bpd", "-o", solution).returncode == 0
    size, *chosen = map(int, solution.read_text().split())
    assert size == len(chosen) and np.diff([-1, *sorted(chosen), 101]).max() <= 3
    assert cli("verify", folder, solution).returncode == 0
    assert cli("verify", folder, solution, "--threshold", 2).returncode == 1
    assert Shards.open(folder).indices_of([1, "99"]).tolist() == [0, 98]


def test_a_full_disk_is_named_and_the_old_shards_stay(offline, tmp_path):
    offline.shell(f"mount -t tmpfs -o size=256k tmpfs '{tmp_path}'")
    generate = "generate", "er", "--degree", 4, "--blocks", 2, "-o", tmp_path, "--vertices"
    assert offline.dgmds(*generate, 20).returncode == 0
    before = offline.run("ls", "-A", tmp_path).stdout
    result = offline.dgmds(*generate, 20_000)
    assert result.returncode == 2 and result.stderr.endswith("No space left on device\n")
    assert offline.run("ls", "-A", tmp_path).stdout == before
