"""Edge lists whose columns are not simply source, target and weight."""

import io
import warnings

import networkx as nx
import pandas as pd
import pyarrow as pa
import pytest

import dgmds
from dgmds import InputError, InputWarning
from tests.graphs.same import arcs, both_ways, names

TRIPLES = "ash,feeds,elm\nelm,shades,oak\noak,feeds,ash\noak,feeds,yew\n"
PAIRS = [("ash", "elm"), ("elm", "oak"), ("oak", "ash"), ("oak", "yew")]
EDGES = both_ways(dict.fromkeys(PAIRS, 1))


@pytest.mark.parametrize(
    "header",
    [
        "",
        "subject,predicate,object\n",
        "head,relation,tail\n",
        "x_name,Interaction Type,y_name\n",
        "PARTICIPANT_A,INTERACTION_TYPE,PARTICIPANT_B\n",
    ],
)
@pytest.mark.parametrize("delimiter", ",\t;")
def test_the_relation_of_a_triple_is_no_vertex(read, header, delimiter):
    assert arcs(read((header + TRIPLES).replace(",", delimiter))) == EDGES


@pytest.mark.parametrize("header", ["head,relation,tail", "h,r,t"])
def test_triples_as_objects(header):
    frame = pd.read_csv(io.StringIO(f"{header}\n{TRIPLES}"))
    for graph in frame, pa.table(frame):
        assert arcs(dgmds.load(graph)) == EDGES
    assert arcs(dgmds.load(frame, directed=True)) == dict.fromkeys(PAIRS, 1)


def test_triples_between_numbers_or_with_arrows_or_scores(read):
    assert arcs(read("10 pp 20\n20 pd 30\n")) == both_ways({("10", "20"): 1, ("20", "30"): 1})
    assert arcs(read("a -> b\nb -> c\n")) == {("a", "b"): 1, ("b", "c"): 1}
    assert arcs(read("a binds b .5\nb binds c 2\n")) == both_ways({("a", "b"): 0.5, ("b", "c"): 2})


@pytest.mark.parametrize(
    "text",
    [
        "game,home,away\ng1,ash,elm\ng2,elm,oak\ng3,oak,ash\n",
        "node,friend1,friend2\nash,elm,oak\nelm,oak,yew\noak,yew,ash\n",
        "hub,kind1,a\nhub,kind2,b\nhub,kind1,c\n",
        "a,b,c\n1,0,2\n2,0,3\n3,1,4\n4,0,5\n5,1,1\n6,0,2\n",
        "0,ash,elm\n1,elm,oak\n2,oak,ash\n",
        "ash,.5,elm\nelm,1.5,oak\noak,.25,ash\n",
        "d1,treats,p1\nd2,treats,p2\nd3,causes,p3\nd4,treats,p4\n",
        "0 1 2 3\n1 2 3 4\n2 0 4 5\n3 5 1 0\n4 0 1 2\n5 4 3 1\n",
        "0,1,1,0\n1,0,1,0\n1,1,0,1\n0,0,1,0\n1,1,1,0\n0,0,0,1\n",
        ",x,y,z\nash,0,1,1\nelm,1,0,1\noak,1,1,0\nyew,0,0,1\n",
    ],
)
def test_a_choice_by_place_that_the_rows_speak_against_stops(read, text):
    warnings.simplefilter("ignore", InputWarning)
    with pytest.raises(InputError, match="--source and --target"):
        read(text)
    assert read(text, source=2, target=3).n_vertices > 1


@pytest.mark.parametrize(
    "text, warning",
    [
        ("ash elm friend\nelm oak foe\noak ash friend\noak yew friend\n", "column 3 .* ignored"),
        ("from,to,km\n" + "".join(f"{u},{v},7\n" for u, v in PAIRS), "--weight takes one of 'km'"),
        ("".join(f"{u} {v} 1 1999\n" for u, v in PAIRS), "column 3 of 4 is read as the weight"),
    ],
)
def test_a_doubtful_reading_is_a_warning_at_the_callers_line(read, text, warning):
    with pytest.warns(InputWarning, match=warning) as caught:
        assert arcs(read(text)) == EDGES
    assert caught[0].filename.endswith("conftest.py")


@pytest.mark.parametrize(
    "header",
    [
        ":START_ID,weight:float,:END_ID,:TYPE",
        ":START_ID(Tree),weight:double,:END_ID(Tree),:TYPE",
        "name:START_ID,weight:int,other:END_ID,since:date",
        "~from,weight:Double(single),~to,~label",
    ],
)
def test_the_typed_headers_of_graph_databases(read, header):
    assert arcs(read(f"{header}\nash,3,elm,KNOWS\n")) == both_ways({("ash", "elm"): 3})


@pytest.mark.parametrize("data", [True, False, ["weight"]])
@pytest.mark.parametrize("delimiter", " ,\t")
@pytest.mark.parametrize(
    "name",
    [
        lambda n: (n, 0),
        lambda n: ("a b", (n, -1.5)),
        lambda n: (n, 1) if n % 2 else n,
        lambda n: frozenset({n, 9}),
    ],
)
def test_tuples_as_names(tmp_path, name, delimiter, data):
    graph = nx.relabel_nodes(nx.cycle_graph(5), name)
    nx.set_edge_attributes(graph, 0.5, "weight")
    nx.write_edgelist(graph, path := tmp_path / "g.txt", delimiter=delimiter, data=data)
    assert arcs(dgmds.load(path)) == arcs(dgmds.load(graph, unweighted=not data))


@pytest.mark.parametrize("name", ["(0,{})", "[0, {}]"])
def test_other_names_in_brackets(read, name):
    a, b, c = map(name.format, range(3))
    assert names(read(f"{a} {b}\n{b} {c}\n")) == [a, b, c]


def test_any_header_above_triples(read):
    with pytest.warns(InputWarning, match="as a header"):
        assert arcs(read("who,does,whom\n" + TRIPLES)) == EDGES


def test_cells_that_list_neighbours_are_not_names(read):
    with pytest.raises(InputError, match="lists of neighbours"):
        read('1,"2,3"\n2,3\n3,"1,2"\n', header=False)


def test_edges_as_python_prints_them(read):
    assert arcs(read("".join(f"{pair}\n" for pair in PAIRS))) == EDGES


def test_networkx_attributes_by_name_and_names_with_blanks(read):
    with pytest.warns(InputWarning, match="'km' seems to hold lengths"):
        assert arcs(read("a b {'km': 3}\n", weight="km")) == both_ways({("a", "b"): 3})
    with pytest.raises(InputError, match="a name holds the separator"):
        read("New York San Jose {}\nSan Jose El Paso {}\n")


@pytest.mark.parametrize("error", ["#DIV/0!", "#N/A", "#NAME?", "#WERT!"])
@pytest.mark.parametrize("text", ["{},2\n1,2\n", "1 2\n{} 2\n", "source,target\n1,2\n{},2\n"])
def test_a_spreadsheets_error_is_no_comment(read, text, error):
    with pytest.warns(InputWarning, match="a spreadsheet's error"):
        assert names(read(text.format(error))) == [error, "1", "2"]


STRING = "protein1 protein2 textmining combined_score\np q 0 900\nq r 5 700\nr s 9 150\n"


def test_a_cut_off_keeps_the_heavier_edges_and_all_vertices(read, caplog):
    problem = read(STRING, min_weight=700)
    assert (arcs(problem), problem.n_vertices) == (both_ways({("p", "q"): 900, ("q", "r"): 700}), 4)
    assert "dropped 1 edge lighter than 700" in caplog.text and "self-loop" not in caplog.text
    by_name = read(STRING, min_weight=5, weight="textmining", unweighted=True)
    assert arcs(by_name) == both_ways({("q", "r"): 1, ("r", "s"): 1})
    assert arcs(dgmds.load(problem, min_weight=800)) == both_ways({("p", "q"): 900})


def test_a_cut_off_and_other_weights(read):
    assert arcs(read("a b -.9\nb c .8\n", min_weight=0.5)) == both_ways({("b", "c"): 0.8})
    two = "source,target,weight,reverse_weight\na,b,3,1\nb,c,1,1\n"
    assert arcs(read(two, min_weight=2)) == {("a", "b"): 3}
    for text in "a b\nb c\n", "from,to,x,y\na,b,1,2\n":
        with pytest.raises(InputError, match=r"--min-weight needs weights.*--weight"):
            read(text, min_weight=0.5)


def test_the_flag_of_the_cut_off(cli, tmp_path):
    (path := tmp_path / "links.txt").write_text(STRING)
    assert cli("solve", path, "--min-weight", 700).stdout == "q\ns\n"
    assert cli("solve", path, "--min-weight", "nan").returncode == 2


@pytest.mark.parametrize(
    "text",
    [
        "user,city,product\nann,Rome,tea\nann,Oslo,jam\nbo,Rome,jam\nbo,Rome,tea\n",
        "origin_city,origin_airport,dest_city,dest_airport\nNYC,JFK,Rome,FCO\nNYC,LGA,Oslo,OSL\n",
    ],
    ids=["three kinds of name", "two names for a source"],
)
def test_a_guess_between_columns_that_nothing_decides_stops(read, text):
    with pytest.raises(InputError, match="--source and --target"):
        read(text, header=True)
    assert read(text, header=True, source=1, target=3).n_vertices > 2


def test_a_column_that_only_describes_an_end_is_no_rival(read):
    with pytest.warns(InputWarning, match="the edges join the columns 'buyer' and 'ware'"):
        assert read("buyer,ware,aisle\nann,tea,a\nann,jam,b\nbo,tea,a\n", header=True).n_edges == 3
    text = "source_name,source_id,target_name,target_id\nann,a1,bo,b1\nann,a2,bo,b1\n"
    assert read(text).n_edges == 2


@pytest.mark.parametrize("name", ["distance", "Length (m)", "road_km", "travelTime", "dist_m"])
def test_lengths_are_not_taken_for_strengths_in_silence(read, name):
    with pytest.warns(InputWarning, match="strengths.*select --distances.*select --network"):
        read(f"source,target,{name}\na,b,3\n", weight=name)
    with pytest.warns(InputWarning, match="strengths"):
        dgmds.load([("a", "b", {name: 3})], weight=name)


@pytest.mark.parametrize("name", ["inverse_distance", "district", "smiles", "trips_per_km"])
def test_nor_is_every_name_a_length(read, name):
    assert read(f"source,target,{name}\na,b,3\n", weight=name).weight_in[0] == 3
