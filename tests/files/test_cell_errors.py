"""An error or an unsaved formula in a workbook is never an empty cell."""

import re
import struct
import zipfile

import openpyxl
import pytest
import xlwt

import dgmds
from dgmds import InputError, InputWarning
from dgmds.files.cell_errors import UNSAVED, broken_cells, cell_name

EDGES = [("hub", "a"), ("hub", "b")]


def xlsx(path, rows, change=("", "")):
    book = openpyxl.Workbook()
    for row in rows:
        book.active.append(row)
    book.save(path)
    with zipfile.ZipFile(path) as archive:
        members = {name: archive.read(name).decode() for name in archive.namelist()}
    return packed(path, {name: re.sub(*change, text) for name, text in members.items()})


def packed(path, members):
    with zipfile.ZipFile(path, "w") as archive:
        for name, content in members.items():
            archive.writestr(name, content)
    return path


def costs(last):
    return [("vertex", "cost"), ("a", 2), ("b", 2), ("hub", last)]


FORMULA = r'<c r="B4"><f>.*?</c>'


@pytest.mark.parametrize(
    ("cell", "error"),
    [
        ('<c r="B4" t="e"><f>1/0</f><v>#DIV/0!</v></c>', "#DIV/0!"),
        ('<c t="e"><v>#N/A</v></c>', "#N/A"),
        ('<c r="B4"><f>3*3</f><v/></c>', UNSAVED),
        ('<c r="B4" t="str"><f t="shared" si="0"/></c>', UNSAVED),
        ('<c r="B4"><f>3*3</f><v>0</v></c>', UNSAVED),
    ],
    ids=["error", "pasted error", "unsaved", "shared", "placeholder"],
)
def test_a_broken_cost_is_refused(tmp_path, cell, error):
    path = xlsx(tmp_path / "costs.xlsx", costs("=1"), (FORMULA, cell))
    with pytest.raises(InputError, match=f"4: the cost '{error}' is not a number"):
        dgmds.load(EDGES, vertices=path)


@pytest.mark.parametrize(
    ("cell", "cost"),
    [('<c r="B4"><f>3*3</f><v>9</v></c>', 9), ('<c r="B4" t="str"><f>""</f><v></v></c>', 1)],
    ids=["number", "blank"],
)
def test_a_saved_value_counts(tmp_path, cell, cost):
    path = xlsx(tmp_path / "costs.xlsx", costs("=1"), (FORMULA, cell))
    assert dgmds.load(EDGES, vertices=path).cost.tolist() == [cost, 2, 2]


def test_errors_matter_only_where_they_are_read(tmp_path):
    rows = [("source", "target", "note"), ("a", "b", "=A2"), (None, None, "=A3")]
    with pytest.warns(InputWarning, match="left out the cell C3"):
        assert dgmds.load(xlsx(tmp_path / "g.xlsx", rows)).n_edges == 1
    with pytest.raises(InputError, match="row 3: a cell that should hold a name holds #FORMULA"):
        dgmds.load(xlsx(tmp_path / "g.xlsx", [*rows[:2], ("a", "=B2")]))


def test_a_broken_entry_of_a_matrix_is_not_a_zero(tmp_path):
    rows = [(None, *"abcde"), *((x, 1, 0, 1, 0, "#NUM!" if x == "c" else 1) for x in "abcde")]
    with pytest.raises(InputError, match="#NUM!"):
        dgmds.load(xlsx(tmp_path / "g.xlsx", rows))


def test_excel_97(tmp_path):
    book = xlwt.Workbook()
    book.add_sheet("empty")
    sheet = book.add_sheet("costs")
    for at, row in enumerate(costs(None)):
        for column, value in enumerate(filter(None, row)):
            sheet.write(at, column, value)
    sheet.row(3).set_cell_error(1, "#DIV/0!")
    book.save(path := tmp_path / "costs.xls")
    with pytest.raises(InputError, match="4: the cost '#DIV/0!'"):
        dgmds.load(EDGES, vertices=path)


@pytest.mark.parametrize(
    ("cell", "error"),
    [
        ('table:formula="of:=1/0" office:value-type="string" office:string-value="">'
         "<text:p>#DIV/0!</text:p>", "#DIV/0!"),
        ('table:formula="of:=3*3">', UNSAVED),
    ],
    ids=["error", "unsaved"],
)  # fmt: skip
def test_opendocument(tmp_path, cell, error):
    def saved(value):
        text = f'office:value-type="string"><text:p>{value}</text:p>'
        return f"<table:table-cell {cell if value is None else text}</table:table-cell>"

    rows = (f"<table:table-row>{''.join(map(saved, x))}</table:table-row>" for x in costs(None))
    spaces = " ".join(f'xmlns:{name}="urn:{name}"' for name in ("office", "table", "text"))
    members = {
        "mimetype": "application/vnd.oasis.opendocument.spreadsheet",
        "META-INF/manifest.xml": "<manifest/>",
        "content.xml": f'<office:document-content {spaces}><table:table table:name="s">'
        f"{''.join(rows)}</table:table></office:document-content>",
    }
    with pytest.raises(InputError, match=f"4: the cost '{error}'"):
        dgmds.load(EDGES, vertices=packed(tmp_path / "costs.ods", members))


def test_binary_workbooks(tmp_path):
    def record(kind, body):
        return kind + bytes([len(body)]) + body

    members = {
        "xl/workbook.bin": record(b"\x9c\x01", struct.pack("<3I", 0, 1, 1) + b"r\0"),
        "xl/_rels/workbook.bin.rels": '<a><Relationship Id="r" Target="worksheets/s.bin"/></a>',
        "xl/worksheets/s.bin": record(b"\0", struct.pack("<I", 3))
        + record(b"\5", struct.pack("<2Id", 0, 0, 1.5))
        + record(b"\x0b", struct.pack("<2IB", 27, 0, 0x2A)),
    }
    with packed(tmp_path / "book.xlsb", members).open("rb") as stream:
        assert broken_cells(stream, ["s"], "s") == {(3, 27): "#N/A"}
    assert cell_name(3, 27) == "AB4"
