"""Summaries and selections find the same header, the same text and the same names."""

import pandas as pd
import pytest

from dgmds.errors import InputError, InputWarning
from dgmds.model.names import to_list
from tests.text.read.makers import MILL, documents


def rows(pattern):
    return "".join(pattern.format(at, text) + "\n" for at, text in enumerate(MILL))


QUALTRICS = (
    'StartDate,Progress,ResponseId,Q1\nStart Date,Progress,Response ID,"Tell us more.\nBe frank."\n'
)
IMPORT_IDS = ",".join(f'"{{""ImportId"":""{name}""}}"' for name in "abcd") + "\n"
ANSWERS = rows('2026-02-03,100,R_{},"{}"')
TABLES = {
    "qualtrics": QUALTRICS + IMPORT_IDS + ANSWERS,
    "qualtrics in another language": "A,B,C,Q1\nDebut,Suite,Clef,Dites tout.\n"
    + IMPORT_IDS
    + ANSWERS,
    "qualtrics with two rows": QUALTRICS + ANSWERS,
    "surveymonkey": "Respondent ID,Why?\n,Open-Ended Response\n" + rows('1{},"{}"'),
    "a sentence as a name": "Timestamp,Tell us what you think.\n" + rows('2026/02/0{},"{}"'),
    "a name on two lines": 'stars,"what they\nsaid"\n' + rows('{},"{}"'),
    "a value like a name": "kind,remark\n" + rows('comment,"{1}"'),
    "a title like a name": "Review,,\n\nno,place,remark\n" + rows('{},Vale,"{}"'),
    "details above": "Exported,2026\nBy,Ann\n\nid,text\n" + rows('{},"{}"'),
    "a column named #": "#,remark\n" + rows('{},"{}"'),
    "a saved index": ",remark\n" + rows('{},"{}"'),
    "a name twice": "note,note\n" + rows('{},"{}"'),
    "no header": rows('{},"{}"'),
    "one column": "remark\n" + rows("{1}"),
}


@pytest.mark.parametrize("name", TABLES)
def test_the_header_and_the_text_are_found(read, saved, name):
    path = saved("a.csv", TABLES[name])
    assert [document.text for document in documents(path)] == read(path).texts == MILL


def test_a_survey_keeps_its_headers_through_pandas(read, saved, tmp_path):
    frame = pd.read_csv(saved("a.csv", TABLES["qualtrics"]))
    frame.to_parquet(tmp_path / "a.parquet")
    frame.to_excel(tmp_path / "a.xlsx", index=False)
    for source in frame, tmp_path / "a.parquet", tmp_path / "a.xlsx":
        assert [document.text for document in documents(source)] == read(source).texts == MILL


@pytest.mark.parametrize(
    ("id", "names"), [(None, "T{}"), ("Code", "c{}")], ids=["evident", "given"]
)
@pytest.mark.parametrize("ending", ["csv", "jsonl"])
def test_rows_are_named_alike(read, saved, caplog, id, names, ending):
    caplog.set_level("INFO", "dgmds")
    path = saved(f"a.{ending}", {
        "csv": "agent_id,ticket_id,code,body\n" + rows('7,T{0},c{0},"{1}"'),
        "jsonl": rows('{{"agent_id": 7, "ticket_id": "T{0}", "code": "c{0}", "body": "{1}"}}'),
    }[ending])  # fmt: skip
    expected = [names.format(at) for at in range(6)]
    assert [x.name for x in documents(path, id=id)] == to_list(read(path, id).names) == expected
    assert caplog.text.count("named by the column") == (0 if id else 2)


def test_released_names_stay(read, saved):
    path = saved("a.csv", "ticket_id,title,text\n" + rows('T{0},t{0},"{1}"'))
    assert documents(path)[1].name == "t1"
    path = saved("b.csv", "name,text\n" + rows('n{},"{}"'))
    assert (documents(path)[1].name, read(path).names) == ("n1", range(6))
    assert documents(path := saved("c.csv", "text\n" + rows('"{1}"')))[1].name == f"{path}:2"


def test_a_key_that_fails_further_down_is_given_up_but_an_id_is_an_error(read):
    table = {"doc_id": [*range(9000), 5], "x": range(9001), "y": range(9001)}
    with pytest.warns(
        InputWarning, match=r"row 9001: .* also that of .*row 6, so 'doc_id' does not"
    ):
        assert read(table).key is None
    with pytest.raises(InputError, match=r"row 9001 .* also that of .*row 6"):
        read(table, id="doc_id")


def test_ids_that_were_saved_as_floats(read):
    assert to_list(read({"id": [2e10, 7.0], "x": [1, 2]}).names) == [20_000_000_000, 7]
    with pytest.raises(InputError, match=r"row 2 .* has lost digits"):
        read({"id": [7.0, 2.0**60], "x": [1, 2]})


def test_a_column_that_is_not_there(read):
    with pytest.raises(InputError, match="no column 'key'; there are 'text'"):
        read({"text": MILL}, id="key")
    with pytest.raises(InputError, match=r"no field is named key: give --id \(there are: text\)"):
        documents(pd.DataFrame({"text": MILL}), id="key")


RATINGS = {f"Q{at}": [1, 2, 3, 4, 5, 1] for at in range(9)}
UNDECIDED = {
    "two texts": ({"pros": MILL, "cons": MILL[::-1]}, "could be in pros or cons"),
    "question and answer": ({"question": MILL, "answer": MILL[::-1]}, "question or answer"),
    "text and ratings": (RATINGS | {"why": MILL}, "the text in 'why' or the numbers in"),
    "vectors and places": ({"v": [[1, 2]], "lat": [1], "lon": [2]}, "hold vectors and places"),
    "text and places": ({"Q1": MILL[:1], "lat": [1], "lon": [2]}, "hold text and places"),
    "two sets of axes": ({"x": [1], "y": [2], "easting": [3]}, "could all be coordinates"),
}


@pytest.mark.parametrize("name", UNDECIDED)
def test_a_guess_that_nothing_decides_is_refused(read, name):
    table, cause = UNDECIDED[name]
    with pytest.raises(InputError, match=f"{cause}.*--column"):
        read(table)


def test_what_decides_a_guess(read):
    both = {"v": [[1, 2]], "lat": [1], "lon": [2]}
    assert read(both, similarity=0.5).columns == read(both, metric="euclidean").columns == ["v"]
    assert read(both, metric="haversine").on_earth
    assert read({"description": MILL[:1], "lat": [1], "lon": [2]}).on_earth
    assert read({"text": MILL[:1], "lat": [1], "lon": [2]}, radius=5).on_earth
    assert read({"summary": MILL, "review": MILL[::-1]}).columns == ["review"]
    assert read({"pros": MILL, "cons": MILL, "v": [[1, 2]] * 6}).columns == ["v"]
    assert read(RATINGS | {"why": MILL}, metric="euclidean").columns == list(RATINGS)


@pytest.mark.parametrize("name", ["a.csv", "a.jsonl"])
def test_several_columns_of_text_are_paragraphs(read, saved, name):
    path = saved(name, {
        "a.csv": "subject,body\nLate,It came on Friday.\n,No subject.\n",
        "a.jsonl": '{"subject": "Late", "body": "It came on Friday."}\n{"body": "No subject."}',
    }[name])  # fmt: skip
    expected = ["Late\n\nIt came on Friday.", "No subject."]
    assert [x.text for x in documents(path, field=["subject", "Body"])] == expected
    assert read(path, column="subject,Body").texts == expected


@pytest.mark.parametrize(
    "lines",
    [["red, green", "blue, white"], ["ham\tsee you", "spam\twin now"], ["my text", "a line"], MILL],
    ids=["commas", "tabs", "a word like a name", "sentences"],
)
def test_lines_of_text_are_no_table(read, saved, lines):
    assert read(saved("a.txt", "\n".join(lines))).texts == lines


def test_a_first_row_whose_label_comes_again_is_no_header(read, saved):
    path = saved("a.tsv", "ham\tsee you at the mill\nspam\twin a boat now\nham\tare you there yet")
    assert len(read(path)) == len(documents(path)) == 3


def test_numbers_between_spaces_are_a_table(read, saved):
    assert read(saved("a.dat", "name a b\nfoo 2 3\nbar 5 6\n")).columns == ["a", "b"]


def test_a_row_of_totals_is_refused_and_an_item_called_total_is_not(read, saved):
    with pytest.raises(InputError, match="line 4: it is a row of totals"):
        read(saved("a.csv", "name,x,y\na,1,2\nb,3,4\nTotal,4,6\n"))
    assert len(read(saved("b.csv", "name,x,y\na,1,2\nb,3,4\nTotal,5,5\n"))) == 3


def test_a_negative_number_in_brackets_is_no_vector(read, saved):
    with pytest.raises(InputError, match=r"line 2 .*'\(1.5\)' is not a number"):
        read(saved("a.csv", "a,b\n(1.5),2\n(2.5),4\n"))


@pytest.mark.parametrize(
    ("start", "what"),
    [
        (b"\0\0\x27\x0a" + bytes(96), "a shapefile"),
        (b"SQLite format 3\0", "a GeoPackage"),
        (b"1 2\nthe \1\2\3\x3f\4\5\6\x3f", "binary word2vec"),
        (b'<?xml version="1.0"?>\n<kml>', "it is XML"),
    ],
    ids=["shapefile", "geopackage", "word2vec", "kml"],
)
def test_other_formats_are_refused_by_name(read, tmp_path, start, what):
    (tmp_path / "a").write_bytes(start)
    with pytest.raises(InputError, match=what):
        read(tmp_path / "a")


def test_an_error_of_a_spreadsheet_is_no_text_and_no_id(read, saved):
    with pytest.warns(InputWarning, match=r"line 3 .*the text is empty"):
        assert read(saved("a.csv", "id,text\na,One.\nb,#N/A\n")).texts == ["One.", ""]
    with pytest.raises(InputError, match="line 3: the id is missing"):
        read(saved("b.csv", "id,text\na,One.\n#REF!,Two.\n"))


def test_the_widest_tables(read, saved):
    assert read(saved("a.csv", ("0.5," * 4096 + "2.5\n") * 2)).values.shape == (2, 4097)
    with pytest.raises(InputError, match=r"line 1: .* limit of 32,768 columns"):
        read(saved("b.csv", "0.5," * 40_000))
