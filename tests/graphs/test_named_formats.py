"""The formats of drawing tools and of biology, whose vertices have names."""

import csv
import json
import warnings

import pyarrow as pa
import pytest

import dgmds
from dgmds import InputError, InputWarning
from tests.graphs.same import arcs, both_ways, names

ARCS = {("ash", "elm"): 1, ("ash", "oak"): 1, ("oak", "fir"): 1}  # and yew is isolated
PLAIN = both_ways(ARCS)
WEIGHTED = both_ways({("ash", "elm"): 0.5, ("ash", "oak"): 2, ("oak", "fir"): 2})
TREES = ["ash", "elm", "oak", "fir", "yew"]
LINKS = [(0, 1), (0, 2), (2, 3)]


def each(pattern, items):
    return "".join(pattern.format(*item) for item in items)


YED = (
    '<graphml xmlns:y="y"><key id="d" yfiles.type="nodegraphics"/><graph edgedefault="directed">'
    '<node id="n0" yfiles.foldertype="group"><data key="d"><y:NodeLabel>Wood</y:NodeLabel></data>'
    '<graph edgedefault="directed">'
    + each(
        '<node id="n0::n{}"><data key="d"><y:ShapeNode><y:NodeLabel>{}<y:LabelModel/>\n'
        "</y:NodeLabel></y:ShapeNode></data></node>",
        enumerate(TREES),
    )
    + "</graph></node>"
    + each('<edge source="n0::n{}" target="n0::n{}"/>', LINKS)
    + "</graph></graphml>"
)
GEXF = (
    '<?xml version="1.0"?>\n<!-- drawn -->\n<gexf><graph><attributes class="edge">'
    '<attribute id="0" title="weight"><default>2</default></attribute></attributes><nodes>'
    + each('<node id="{}" label="{}"/>', enumerate(TREES))
    + '</nodes><edges><edge source="0" target="1" weight=".5"/><edge source="0" target="2"/>'
    '<edge source="2" target="3"><attvalues><attvalue for="0" value="2"/></attvalues></edge>'
    "</edges></graph></gexf>"
)
NAMED = [{"source": TREES[u], "target": TREES[v]} for u, v in LINKS]
FILES = {
    "SIF": ("sif", "ash pp elm\xa0oak\noak pd fir\nyew\n", PLAIN),
    "SIF with tabs": (
        "sif",
        "ash\tinteracts with\telm\toak\noak\tpp\tfir\nelm\tpd\tash\nyew\n",
        PLAIN,
    ),
    "adjacency list": (
        "adjlist",
        "#a.py\n# GMT Mon Jan  5\n#\nash elm oak\nelm\noak fir\nfir\nyew\n",
        PLAIN,
    ),
    "with colons": ("adjlist", "ash: elm, oak\noak: fir\nyew:\n", PLAIN),
    "TGF": ("tgf", each("{} {}\n", enumerate(TREES)) + "#\n0 1 near by\n0 2\n2 3\n", PLAIN),
    "TGF, numbers": (
        "tgf",
        each("{} {}\n", enumerate(TREES)) + "#\n0 1 .5\n0 2 2\n2 3 2\n",
        WEIGHTED,
    ),
    "LGL": ("lgl", "# ash\nelm .5\noak 2\n# oak\nfir 2\n# yew\n", WEIGHTED),
    "LGL, no weights": ("lgl", "# ash\nelm\noak\n# yew\n# oak\nfir\n", PLAIN),
    "GDF": (
        "gdf",
        "nodedef> name VARCHAR,note,label VARCHAR(32)\n"
        + each("v{},'a, b',\"{}\"\n", enumerate(TREES))
        + "edgedef>node1,node2,weight DOUBLE default 2\nv0,v1,.5\nv0,v2,\nv2,v3\n",
        WEIGHTED,
    ),
    "GDF arcs": (
        "gdf",
        "nodedef>name\n"
        + "\n".join(TREES)
        + "\nedgedef>node1,node2,directed BOOLEAN\n"
        + each("{},{},true\n", ARCS),
        ARCS,
    ),
    "yEd": ("graphml", YED, ARCS),
    "yEd's GML": (
        "gml",
        'graph [ node [ id 9 label "Wood" isGroup 1 ] '
        + each('node [ id {} label "{}" gid 9 ] ', enumerate(TREES))
        + each("edge [ source {} target {} ] ", LINKS)
        + "]",
        PLAIN,
    ),
    "GEXF": ("gexf", GEXF, WEIGHTED),
    "Pajek relations": (
        "net",
        "*Vertices 5\n"
        + each('{} "{}"\n', enumerate(TREES, 1))
        + '*Edges :1 "road"\n*Edges\n1: 1 2 .5\n2: 1 3 2\n*Edges :3 "path"\n3 4 2\n',
        WEIGHTED,
    ),
    "DOT": (
        "dot",
        '/* a */ digraph "g 1" { rankdir=LR; ash:p:n -> {elm oak}\n# 2\noak->"f"+"ir" // b\nyew}',
        ARCS,
    ),
    "DOT defaults": (
        "gv",
        "strict graph { edge [weight=2] subgraph cluster_0 { edge [weight=.5] elm -- ash }"
        " ash -- oak -- fir; oak -- ash [color=red, bold]; yew [label=<<b>x</b>>] }",
        WEIGHTED,
    ),
    "DOT labels": (
        "dot",
        "graph {" + each("{} [label={}] ", enumerate(TREES)) + each("{}--{} ", LINKS) + "}",
        PLAIN,
    ),
    "d3": (
        "json",
        json.dumps(
            {
                "nodes": [{"name": name} for name in TREES],
                "links": [
                    {"source": u, "target": v, "value": 2 if v > 1 else 0.5} for u, v in LINKS
                ],
            }
        ),
        WEIGHTED,
    ),
    "Cytoscape": (
        "cyjs",
        json.dumps(
            {
                "elements": {
                    "nodes": [{"data": {"id": x, "parent": "wood"}} for x in TREES]
                    + [{"data": {"id": "wood"}}],
                    "edges": [{"data": link} for link in NAMED],
                }
            }
        ),
        PLAIN,
    ),
    "JSON Graph Format": (
        "json",
        json.dumps({"graph": {"directed": True, "nodes": {x: {} for x in TREES}, "edges": NAMED}}),
        ARCS,
    ),
    "JSON neighbours": ("json", '{"ash": ["elm", "oak"], "oak": ["fir"], "yew": []}', PLAIN),
    "JSON Lines": (
        "jsonl",
        "\n".join(map(json.dumps, [*NAMED, {"source": "yew", "target": "yew"}])),
        PLAIN,
    ),
}


@pytest.mark.parametrize("kind", FILES)
def test_with_or_without_an_ending(read, kind):
    ending, text, expected = FILES[kind]
    saved_by_windows = text.replace("\n", "\r\n").encode("utf-8-sig")
    for problem in read(text, f"g.{ending}"), read(saved_by_windows, "download"):
        assert (arcs(problem), names(problem), problem.n_edges) == (expected, sorted(TREES), 3)


@pytest.mark.parametrize("kind", FILES)
def test_every_cut_and_slip_gives_a_graph_or_our_own_error(read, kind):
    ending, text, _ = FILES[kind]
    outcomes = set()
    warnings.simplefilter("ignore", InputWarning)
    for at in range(0, len(text), 1 + len(text) // 40):
        for damaged in text[:at], text[:at] + '"{[<#,\n'[at % 7] + text[at + 1 :]:
            try:
                outcomes.add(read(damaged, f"g.{ending}").n_vertices)
            except InputError as error:
                outcomes.add(f"g.{ending}" in str(error))
    assert len(outcomes) > 1 and not any(outcome is False for outcome in outcomes)


@pytest.mark.parametrize("text", ["1 2 3\n2 3\n3\n", "1,2,3\n2,1,3\n3,1,2\n"])
def test_an_adjacency_list_with_no_sign_is_read_aloud(read, text):
    with pytest.warns(InputWarning, match="a vertex and its neighbours"):
        assert read(text).n_edges == 3


def test_a_group_at_which_edges_end_is_a_vertex(read):
    with pytest.warns(InputWarning, match="the group 'n0'"):
        assert "Wood" in names(read(YED.replace('source="n0::n2"', 'source="n0"')))


def test_numbers_on_the_edges_of_a_drawing_are_offered_as_weights(read):
    with pytest.warns(InputWarning, match="--weight label"):
        read(text := "graph { a -- b [label=3] }")
    assert arcs(read(text, weight="label")) == both_ways({("a", "b"): 3})


def test_a_skippable_frame_before_zstd(read):
    packed = b"\x50\x2a\x4d\x18\x03\0\0\0abc" + pa.compress(b"1 2\n", "zstd", asbytes=True)
    assert names(read(packed)) == ["1", "2"]


MANY = " ".join(f"v{n}" for n in range(3000))


@pytest.mark.parametrize(
    "name, text, message",
    [
        ("g.sif", "a pp b\nc pp\n", "line 2: expected `SOURCE KIND TARGET"),
        ("g.tgf", "1 a\n2 b\n", "no line `#`"),
        ("g.tgf", "1 a\n#\n1 2\n", "line 3: .* not a declared node"),
        ("g.lgl", "a 1\n", "line 1: expected `# VERTEX`"),
        ("g.gdf", "nodedef>name\na,b\n", "line 2: expected the fields name"),
        ("g.dot", "graph {\na -> b }", "line 2: expected `--`"),
        ("g.dot", "graph { a -- b", "not the end of the file"),
        ("g.dot", "graph " + "{" * 10_000, "nested deeper than the limit"),
        ("g.dot", f"graph {{ {{{MANY}}} -- {{{MANY}}} }}", "more than the limit"),
        ("g.json", "[" * 100_000, "nested deeper than the limit"),
        ("g.json", '{"nodes": [{"id": 1}],\n"links": [', "line 2: it is not valid JSON"),
        ("g.json", '{"nodes": [{"id": 1}], "links": [{"a": 1}]}', "link 1: expected a source"),
        ("g.gexf", "<gexf>" + "<a>" * 10_000, "nested deeper than the limit"),
        ("g.gexf", '<!DOCTYPE g [<!ENTITY a "aa">]><gexf>&a;</gexf>', "entity"),
        ("g.txt", "1 2\n2 3 4 5\n3 6\n", "--format adjlist"),
    ],
    ids=lambda value: value[:20],
)
def test_bad_files_and_limits(read, name, text, message):
    with pytest.raises(InputError, match=f"{name}.*{message}"):
        read(text, name)


@pytest.mark.parametrize("packed", [False, True])
def test_a_file_that_python_parses_has_a_limit_of_size(read, monkeypatch, packed):
    monkeypatch.setattr("dgmds.graphs.catalogue.MAX_PARSED", 1 << 20)
    text = b"graph {" + b" " * (2 << 20) + b"}"
    with pytest.raises(InputError, match="larger than the limit of 1 MiB"):
        read(pa.compress(text, "gzip", asbytes=True) if packed else text)


def test_the_reported_files(shared):
    with (shared / "reported/graphs/expected.tsv").open() as table:
        for row in csv.DictReader(table, delimiter="\t"):
            flags = {flag[2:]: True for flag in row["flags"].split()}
            solution = dgmds.solve(dgmds.load(shared / "reported/graphs" / row["file"], **flags))
            found = solution.n_vertices, solution.n_edges, solution.size
            assert found == tuple(int(row[x]) for x in ("n_vertices", "n_edges", "size")), row
