"""One cover, in every shape in which people export it."""

import json

import numpy as np
import openpyxl
import pandas as pd
import polars as pl
import pyarrow as pa
import pytest
from pyarrow import parquet

import dgmds
from dgmds import InputError, InputWarning
from dgmds.model.names import to_list
from tests.files.test_parts import write

SETS = {
    "smoke": ["login", "cart", "search"],
    "auth": ["login"],
    "shop": ["cart", "pay"],
    "find": ["search", "mail"],
}
COSTS = {"smoke": 9, "auth": 1, "shop": 2.5, "find": 1}
ELEMENTS = ["login", "cart", "search", "pay", "mail"]
ALL_PAIRS = [(s, e, int(e in SETS[s])) for s in SETS for e in ELEMENTS]
PAIRS = [(s, e) for s, e, covers in ALL_PAIRS if covers]
RECORDS = [{"name": s, "cost": COSTS[s], "tags": SETS[s]} for s in SETS]


def family(problem):
    """Each set's elements, as the solver sees them."""
    n, elements = problem.n_vertices - problem.n_sets, to_list(problem.set_names)
    return {
        name: {elements[x - n] for x in problem.neighbours[slice(*problem.offsets[at : at + 2])]}
        for at, name in enumerate(to_list(problem.names))
    }


def values(problem, what):
    n = problem.n_vertices - problem.n_sets
    if what == "cost":
        return dict(zip(to_list(problem.names), problem.cost[:n], strict=True))
    return dict(zip(to_list(problem.set_names), getattr(problem, what)[n:], strict=True))


def expected(sets=SETS):
    return {name: {*elements} for name, elements in sets.items()}


def csv(*rows, delimiter=","):
    def field(value):
        text = str(value)
        needs_quotes = any(x in text for x in (delimiter, '"', "\n"))
        return '"' + text.replace('"', '""') + '"' if needs_quotes else text

    return "".join(delimiter.join(map(field, row)) + "\n" for row in rows)


def marked(yes=1, no=0, corner="test"):
    return [
        (corner, *ELEMENTS),
        *((s, *(yes if e in SETS[s] else no for e in ELEMENTS)) for s in SETS),
    ]


SPELLINGS = {
    "commas": ", ".join,
    "semicolons": ";".join,
    "bars": " | ".join,
    "lines": "\n".join,
    "blanks": " ".join,
    "JSON": json.dumps,
    "Python": str,
    "tuple": lambda names: str(tuple(names)),
    "numpy": lambda names: str(np.array(names)),
    "PostgreSQL": lambda names: "{" + ",".join(names) + "}",
    "R": lambda names: f"c({json.dumps(names)[1:-1]})",
}


@pytest.mark.parametrize("header", ["test,covers", "set,elements", "sensor,rooms", "item,tags"])
@pytest.mark.parametrize("spelling", SPELLINGS)
def test_a_list_in_a_cell(read, header, spelling):
    rows = ((name, SPELLINGS[spelling](SETS[name])) for name in SETS)
    assert family(read(csv(header.split(","), *rows), "t.csv", set_cover=True)) == expected()


LISTS = {name: ", ".join(SETS[name]) for name in SETS}
TEXTS = {
    "lists without a header": csv(*LISTS.items()),
    "lists after other columns": csv(
        ("", "test", "owner", "features"), *((n, s, "ann", LISTS[s]) for n, s in enumerate(SETS))
    ),
    "lists before the sets": csv(("covers", "test"), *((LISTS[s], s) for s in SETS)),
    "lists of any name before the sets": csv(("tags", "test"), *((LISTS[s], s) for s in SETS)),
    "pairs beside a remark": csv(
        ("test", "covers", "remark"), *((s, e, f"see {s}, {e}") for s, e in PAIRS)
    ),
    "lists of sets": csv(
        ("element", "sets"), *((e, ";".join(s for s in SETS if e in SETS[s])) for e in ELEMENTS)
    ),
    "lists under a title": "Coverage report\n\n" + csv(("test", "covers"), *LISTS.items()),
    "0 and 1": csv(*marked()),
    "no corner": csv(*marked(corner=""), delimiter="\t"),
    "R's missing corner": csv(ELEMENTS, *marked()[1:], delimiter=" "),
    "crosses": csv(*marked("x", ""), delimiter=";"),
    "truth values": csv(*marked("TRUE", "FALSE")),
    "floats": csv(*marked(1.0, 0.0)),
    "numpy's floats": csv(*marked(f"{1:.18e}", f"{0:.18e}")),
    "a saved index": csv(*((n - 1 if n else "", *row) for n, row in enumerate(marked()))),
    "a row for each element": csv(*zip(*marked(corner="element"), strict=True)),
    "a flag": csv(("set", "element", "covered"), *ALL_PAIRS),
    "a flag called covers": csv(("test", "feature", "covers"), *ALL_PAIRS),
    "a flag called weight": csv(("source", "target", "weight"), *ALL_PAIRS),
    "a flag by any name": csv(("test", "feature", "value"), *ALL_PAIRS),
    "a flag without a header": csv(*ALL_PAIRS),
    "a flag that comes first": csv(
        ("hit", "test", "feature"), *((c, s, e) for s, e, c in ALL_PAIRS)
    ),
    "a flag on some pairs": csv(
        ("set", "element", "Is Covered"),
        *((s, e, ("no", "yes")[c]) for s, e, c in ALL_PAIRS[:-2]),
        ("find", "mail", "yes"),
    ),
    "counts": csv(("set", "element", "hits"), *((s, e, 7 * c) for s, e, c in ALL_PAIRS)),
}


@pytest.mark.parametrize("shape", TEXTS)
def test_tables_in_text(read, shape):
    assert family(read(TEXTS[shape], "t.csv", set_cover=True)) == expected()


JSONS = {
    "lines": "\n".join(map(json.dumps, RECORDS)),
    "a list": json.dumps(RECORDS, indent=1),
    "wrapped": json.dumps({"version": 2, "tests": RECORDS}),
    "by name": json.dumps({s: {"cost": COSTS[s], "covers": SETS[s]} for s in SETS}),
    "pairs": json.dumps([{"set": s, "element": e, "cost": COSTS[s]} for s, e in PAIRS]),
    "one name alone": json.dumps(RECORDS).replace('["login"]', '"login"'),
}


@pytest.mark.parametrize("shape", JSONS)
def test_records(read, shape):
    problem = read(JSONS[shape], "t.json", set_cover=True)
    assert (family(problem), values(problem, "cost")) == (expected(), COSTS)


MARKS = pd.DataFrame(marked()[1:], columns=marked()[0])
OBJECTS = {
    "records": RECORDS,
    "pandas lists": pd.DataFrame(RECORDS),
    "pandas sets": pd.DataFrame({"test": [*SETS], "covers": [*map(set, SETS.values())]}),
    "polars lists": pl.DataFrame(RECORDS, strict=False),
    "marks": MARKS,
    "marks by index": MARKS.set_index("test").astype(bool).rename_axis(None),
    "marks by a named index": MARKS.set_index("test"),
    "columns": dict(zip(("set", "element", "flag"), zip(*ALL_PAIRS, strict=True), strict=True)),
}


@pytest.mark.parametrize("shape", OBJECTS)
def test_objects_and_their_parquet(tmp_path, shape):
    assert family(dgmds.load(OBJECTS[shape], set_cover=True)) == expected()
    if isinstance(OBJECTS[shape], pd.DataFrame):
        OBJECTS[shape].to_parquet(tmp_path / "t.parquet")
        assert family(dgmds.load(tmp_path / "t.parquet", set_cover=True)) == expected()


@pytest.mark.parametrize(
    "rows", [marked("x", None), [("set", "elements"), *LISTS.items()]], ids=["marks", "lists"]
)
def test_workbooks(tmp_path, rows):
    book = openpyxl.Workbook()
    for row in rows:
        book.active.append(row)
    book.save(tmp_path / "t.xlsx")
    assert family(dgmds.load(tmp_path / "t.xlsx", set_cover=True)) == expected()


ROOMS = {"cam1": ["front hall", "east stairs"], "cam2": ["east stairs", "attic", "hall, upper"]}


@pytest.mark.parametrize(
    ("key", "header"),
    [
        ("set", "element"),
        ("set", None),
        ("camera", "room name"),
        ("camera", None),
        ("source", "target"),
    ],
)
def test_folders_of_one_column(tmp_path, key, header):
    for name, rooms in ROOMS.items():
        rows = [(x,) for x in [header, *rooms] if x]
        write(tmp_path, {f"{key}={name}/part-0.csv": csv(*rows).encode()})
    assert family(dgmds.load(tmp_path, set_cover=True)) == expected(ROOMS)
    if key == "source":
        assert dgmds.load(tmp_path).n_edges == 5


def test_folders_of_typed_parts_and_of_records(tmp_path):
    for at, record in enumerate(RECORDS):
        write(tmp_path / "json", {f"part-{at}.json": json.dumps(record).encode()})
        (folder := tmp_path / f"typed/sensor={at}").mkdir(parents=True)
        parquet.write_table(pa.table({"room": record["tags"]}), folder / "0.parquet")
    assert family(dgmds.load(tmp_path / "json", set_cover=True)) == expected()
    numbered = expected(dict(enumerate(SETS.values())))
    assert family(dgmds.load(tmp_path / "typed", set_cover=True)) == numbered


@pytest.mark.parametrize("seed", range(12))
def test_random_covers_come_back_from_every_shape(read, seed):
    rng = np.random.default_rng(seed)
    matrix = rng.random((rng.integers(3, 250), rng.integers(3, 30))) < rng.uniform(0.1, 0.6)
    matrix[0], matrix[1] = True, False
    names = [at + 1 if seed % 2 else f"room {at}" for at in range(matrix.shape[1])]
    sets = {
        at: [x for x, held in zip(names, row, strict=True) if held] for at, row in enumerate(matrix)
    }
    for rows in (
        [("set", "elements"), *((s, ",".join(map(str, sets[s]))) for s in sets)],
        [("id", *names), *((s, *matrix[s].astype(int)) for s in sets)],
        [("set", "element", "ok"), *((s, e, e in sets[s]) for s in sets for e in names)],
    ):
        assert family(read(csv(*rows), "t.csv", set_cover=True)) == expected(sets)


def test_an_element_may_be_called_as_a_column_would(read):
    names = ["item", "price", "source", "target", "penalty", "weight", "cost", "covered", "set"]
    rows = [("set", *names), ("a", *[1] * 9), ("b", *[0] * 9), ("c", 1, *[0] * 8)]
    for text in csv(*rows), csv(*(row[::-1] for row in rows)):
        problem = read(text, "t.csv", set_cover=True)
        assert family(problem) == {"a": {*names}, "b": set(), "c": {"item"}}


def test_more_columns_than_a_sample_has(read):
    rows = [
        ("test", *(f"l{x}" for x in range(5000))),
        *((s, *[int(s == "a"), 1] * 2500) for s in "ab"),
    ]
    assert [*map(len, family(read(csv(*rows), "t.csv", set_cover=True)).values())] == [5000, 2500]


@pytest.mark.parametrize(
    "elements",
    [
        ["Portland, OR", "Salem, OR", "Boston"],
        ["f(a, b)", "f(b)", "g(b, a)"],
        ["0,1", "1,0", "1,1"],
    ],
    ids=["places", "calls", "cells"],
)
def test_a_name_may_hold_a_comma(read, elements):
    sets = {"a": elements[:2], "b": elements[1:]}
    pairs = csv(("set", "element"), *((s, e) for s in sets for e in sets[s]))
    lists = csv(("set", "elements"), *((s, json.dumps(sets[s])) for s in sets))
    for text in pairs, lists:
        assert family(read(text, "t.csv", set_cover=True)) == expected(sets)


def test_an_element_that_nothing_covers_is_kept_and_named(read):
    problem = read("test,a,b,c\nt1,1,0,0\nt2,1,1,0\n", set_cover=True)
    with pytest.raises(dgmds.InfeasibleError, match=r"element '?c"):
        dgmds.solve(problem)


UNDECIDED = {
    "a list or a name": (
        'shop,town\na,"Portland, OR"\nb,"Salem, MA"\n',
        "--separator",
        {"separator": "none"},
        2,
    ),
    "a flag or not": (
        "set,element,ok\na,x,1\na,y,0\nb,x,0\nb,z,1\n",
        "--flag 3",
        {"flag": "ok"},
        2,
    ),
    "two flags": ("set,element,hit,covered\na,x,1,0\na,y,0,1\n", "--flag", {"flag": "hit"}, 1),
    "all pairs": (
        "set,element,p\na,x,.9\na,y,.1\nb,x,.2\nb,y,.3\n",
        "--flag",
        {"flag": "p", "min_weight": 0.5},
        1,
    ),
    "two lists": ('test,tags,files\na,"x,y","f,g"\nb,y,g\n', "--target", {"target": "tags"}, 3),
    "which side": ("member,skill\nann,x\nann,y\nbo,x\n", "--source", {"source": "member"}, 3),
    "which column": (
        "test,owner,feature\na,ann,x\na,ann,y\nb,bo,x\n",
        "--target",
        {"source": 1, "target": 3},
        3,
    ),
    "counts": ("test,x,y,z\na,0,3,1\nb,2,0,0\n", "line 3: .*--min-weight", {"min_weight": 1}, 3),
    "seconds": ("test,seconds,x,y\na,7,1,1\nb,9,0,1\n", "--cost", {"cost": "seconds"}, 3),
}


@pytest.mark.parametrize("case", UNDECIDED)
def test_what_nothing_decides_is_refused_and_the_named_flag_settles_it(read, case):
    text, flag, options, n_pairs = UNDECIDED[case]
    with pytest.raises(InputError, match=flag):
        read(text, "t.csv", set_cover=True, header=True)
    problem = read(text, "t.csv", set_cover=True, header=True, **options)
    assert sum(map(len, family(problem).values())) == n_pairs


def test_a_list_with_another_separator_than_the_rest(read):
    rows = [("set", "elements"), *LISTS.items(), ("typed", "pay; mail")]
    with pytest.warns(InputWarning, match="'pay; mail' is read as one element"):
        read(csv(*rows), set_cover=True)


def test_a_list_that_numpy_cut_short(read):
    with pytest.raises(InputError, match="line 2: the list was cut short"):
        read(csv(("set", "elements"), ("a", np.arange(2000)), ("b", np.arange(2))), set_cover=True)


WORTHS = {"login": 1, "cart": 2, "search": 3, "pay": 50, "mail": 4}


@pytest.mark.parametrize(
    ("header", "options"), [("worth", {}), ("penalty", {}), ("users", {"worth": "users"})]
)
def test_elements_take_a_worth_by_name(read, tmp_path, header, options):
    (table := tmp_path / "worths.csv").write_text(csv(("element", header), *WORTHS.items()))
    pairs = csv(("set", "element", header), *((s, e, WORTHS[e]) for s, e in PAIRS))
    for text, vertices in (pairs, None), (TEXTS["0 and 1"], table):
        problem = read(text, set_cover=True, vertices=vertices, **options)
        assert values(problem, "penalty") == WORTHS
    solution = dgmds.solve(problem, budget=1)
    assert (solution.vertices, solution.covered) == (["shop"], 52)


def test_one_table_gives_the_values_of_sets_and_elements_of_the_same_name(read):
    table = {
        "vertex": [1, 2, 3],
        "cost": [5, 6, None],
        "worth": [7, None, 8],
        "threshold": [2, 1, 1],
    }
    with pytest.warns(InputWarning, match="added 1 element that no set holds: 3"):
        problem = read("1 1\n1 2\n2 1\n", set_cover=True, vertices=table)
    assert values(problem, "cost") == {1: 5, 2: 6}
    assert values(problem, "penalty") == {1: 7, 2: np.inf, 3: 8}
    assert values(problem, "threshold") == {1: 2, 2: 1, 3: 1}


def test_worths_that_cannot_be_used(read):
    with pytest.raises(InputError, match="the element 'x' has two worths"):
        read("set,element,worth\na,x,1\nb,x,2\n", set_cover=True)
    with pytest.raises(InputError, match="no element 'Pay', but it has 'pay'"):
        dgmds.load(SETS, set_cover=True, vertices={"element": ["Pay"], "worth": [2]})
    with pytest.raises(InputError, match="no column 'users'"):
        dgmds.load(SETS, set_cover=True, worth="users")


def test_the_graph_file_keeps_the_elements(tmp_path, request):
    worths = {"element": [*WORTHS], "worth": [*WORTHS.values()]}
    dgmds.save(dgmds.load(RECORDS, set_cover=True, vertices=worths), tmp_path / "graph-v2.arrow")
    for folder in tmp_path, request.path.with_name("data"):
        problem = dgmds.load(folder / "graph-v2.arrow")
        assert (family(problem), values(problem, "penalty")) == (expected(), WORTHS)
        assert (problem.set_word, values(problem, "cost")) == ("element", COSTS)


def test_the_reported_exports(shared):
    paths = sorted((shared / "reported/exports").glob("cover_*_1.*"))
    families = [family(dgmds.load(path, set_cover=True)) for path in paths]
    assert len(families) == 5 and all(each == families[0] for each in families)
    assert len(families[0]) == 6 and families[0]["t_pay"] == {"pay", "price"}
    cameras = dgmds.solve(shared / "reported/exports/cover_hive_onecol_1", set_cover=True)
    assert (cameras.vertices, cameras.n_edges) == (["cam1", "cam3"], 4)
