import csv
import json
import re
from pathlib import Path

import numpy as np
import pyarrow as pa
import pytest
from lxml import html
from pyarrow import parquet

from dgmds.selection import select

REVIEWS = Path(__file__).parents[2] / "examples/reviews.csv"


@pytest.fixture
def shops(tmp_path):
    path = tmp_path / "shops.csv"
    path.write_text('id,x,y\na,0,0\n=1+1,1,0\n"c, d",2,0\ne,9,9\n')
    return path


def test_names_json_and_table(cli, shops, tmp_path):
    done = cli("select", shops, "--radius=1")
    assert done.stdout == "=1+1\ne\n" and "chose 2 of 4 items" in done.stderr
    done = cli("select", shops, "--radius=1", "--json", "-o", tmp_path / "out.parquet")
    assert json.loads(done.stdout) == {
        "size": 2, "items": ["=1+1", "e"], "stands_for": [3, 1], "n_items": 4, "covered": 4,
        "metric": "euclidean", "radius": 1, "lower_bound": 2, "optimal": True,
        "total": 2, "total_bound": None,
    }  # fmt: skip
    assert parquet.read_table(tmp_path / "out.parquet").to_pydict() == {
        "item": ["a", "=1+1", "c, d", "e"], "chosen": [False, True, False, True],
        "representative": ["=1+1", "=1+1", "=1+1", "e"], "distance": [1, 0, 1, 0],
    }  # fmt: skip


@pytest.mark.parametrize("ending", ["txt", "json", "csv", "tsv", "parquet", "arrow"])
def test_every_answer_can_be_kept_and_updated_in_place(cli, shops, tmp_path, ending):
    answer = tmp_path / f"answer.{ending}"
    cli("select", shops, "--radius=1", "-o", answer)
    if ending == "csv":
        assert list(csv.reader(answer.read_text().splitlines()))[2][0] == "'=1+1"
    shops.write_text(shops.read_text() + "f,9,10\ng,9,11\nh,9,12\ni,9,13\n")
    done = cli("select", shops, "--radius=1", "--keep", answer, "-o", answer, "--json")
    assert json.loads(done.stdout)["items"] == ["=1+1", "e", "h"]


def test_the_page_ranks_texts_and_keeps_markup_as_text(cli, tmp_path):
    texts = ["late parcel", "<script>weak</script> battery", "weak battery", "battery is weak!"]
    items = tmp_path / "<i>.parquet"
    parquet.write_table(pa.table({"id": ["a", "<u>b", "c", "d"], "text": texts}), items)
    assert cli("select", items, "--similarity=.3", "-o", tmp_path / "page.html").returncode == 0
    page = html.fromstring((tmp_path / "page.html").read_text("utf-8"))
    assert not page.xpath("//script | //i | //u")
    first, second = ([x.text for x in each.find_class("quote")] for each in page.iter("details"))
    assert sorted(first) == sorted(texts[1:]) and second == texts[:1]
    assert "100% of the collection" in page.text_content()


@pytest.mark.parametrize(
    "wishes", [{"radius": 9, "coverage": 0.9}, {"count": 1, "metric": "haversine"}]
)
def test_a_plot_shows_every_item(tmp_path, monkeypatch, wishes):
    from matplotlib.figure import Figure

    drawn, save = [], Figure.savefig
    monkeypatch.setattr(Figure, "savefig", lambda *a, **k: (drawn.append(a[0]), save(*a, **k)))
    found = select(np.random.default_rng(0).uniform(0, 50, (30, 2)), **wishes)
    found.plot(tmp_path / "a.png")
    dots = {each.get_label(): len(each.get_offsets()) for each in drawn[0].axes[0].collections}
    assert dots["chosen"] == found.size and dots["represented"] + dots.get("let go", 0) == 30
    assert (tmp_path / "a.png").read_bytes().startswith(b"\x89PNG")


@pytest.mark.parametrize(
    ("flags", "message"),
    [
        ([], "give a similarity, a radius or a count"),
        (["--count=2", "-o", REVIEWS], "it is an input"),
        (["--count=2", "-o", "out.xlsx"], "name ends in"),
        (["--count=2", "--plot", "out.png"], "words have no coordinates"),
        (["--count=2", "--column", "opinion"], "no column 'opinion'; there are 'id'"),
        (["--count=2", "--keep", "keep.txt"], "keep.txt, line 2: .* has no item 'r99'"),
    ],
)
def test_mistakes_exit_with_one_line(cli, tmp_path, monkeypatch, flags, message):
    monkeypatch.chdir(tmp_path)
    Path("keep.txt").write_text("r01\nr99\n")
    done = cli("select", REVIEWS, *flags)
    assert done.returncode == 2 and re.search(message, done.stderr) and not done.stdout
    assert [path.name for path in tmp_path.iterdir()] == ["keep.txt"]


@pytest.mark.xdist_group("ray")
def test_on_ray_tasks_write_the_edges_of_a_folder_of_parts(on_ray, tmp_path):
    rng = np.random.default_rng(0)
    vectors = rng.normal(size=(40, 16))[rng.integers(40, size=300)] + rng.normal(0, 0.3, (300, 16))
    (folder := tmp_path / "parts").mkdir()
    for number, part in enumerate(np.split(vectors, 3)):
        parquet.write_table(pa.table({"embedding": list(part)}), folder / f"{number}.parquet")
    code = """
import json, sys
from dgmds.selection import reading, select, selector, solver
from dgmds.selection.zones import partitioning

# Neither the vectors nor the graph may be in this process.
solver._problem = reading.ItemPart.read = selector.read_items = None
partitioning.ZONE = 100
found = select(sys.argv[1], similarity=0.9, keep=[5], blocks=2)
print(json.dumps(found.to_dict()))
"""
    done = on_ray.python(code, folder)
    assert done.returncode == 0, done.stderr
    found, unit = json.loads(done.stdout), vectors / np.linalg.norm(vectors, axis=1)[:, None]
    closest = (unit @ unit[found["items"]].T).max(axis=1)
    assert closest.min() >= 0.9 and 5 in found["items"]
    assert found["total"] == pytest.approx((1 - closest).sum())
    best = select(folder, similarity=0.9, keep=[5]).size
    assert found["lower_bound"] <= best <= found["size"] <= 1.03 * best
    assert len(list(folder.iterdir())) == 3
