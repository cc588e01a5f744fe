"""Whatever a table holds, it gives items or an error of ours, and its cells can be written."""

import json
import random
import warnings
from contextlib import suppress

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from dgmds.errors import InputError, InputWarning
from dgmds.files.result_tables import write_table
from dgmds.selection.reading import read_items
from dgmds.selection.request import SelectRequest
from dgmds.text import write_corpus

SAMPLES = {
    "wkt.csv": 'id,n,geom\na,1,POINT (1.5 2)\nb,2,"SRID=4326;POINT(3 4)"\n',
    "wkb.csv": "n,g\n1,0101000020E6100000000000000000F03F0000000000000040\n",
    "pair.csv": 'n,LatLng,location\n1,"(1.5, 2)","[100, 2]"\n2,"(3, 4)","[3, 4]"\n',
    "spark.csv": 'n,v\n1,"(3,[0,2],[1.5,2.0])"\n2,"[1.0,2.0,3.0]"\n',
    "words.txt": "2 3\na 0.5 1.5 2.5\nb 1.5 0.5 3.5\n",
    "base64.csv": "e\nV3gXvTElCj+OWIu+QbzuvW1WBT8Dsjc+\nQBi4vpHQFr1mFOu+i2znvGaDTD3bv7K8\n",
    "survey.csv": 'A,B b,Q\nA,B b,Why?\n"{""ImportId"":1}",,\n1,R1,It was a fine day.\n',
}
KEYS = ["id", "a_id", "text", "lat", "lon", "x", "y", "geometry", "type", "coordinates", "values",
        "size", "indices", "location", "v", ""]  # fmt: skip
LEAVES = st.one_of(
    st.none(), st.booleans(), st.integers(-3, 3), st.just(2**70), st.floats(),
    st.sampled_from(["", "Point", "Feature", "POINT (1 2)", "[1, 2]", "7", "It is.", "\ud83d"]),
)  # fmt: skip
VALUES = st.recursive(
    LEAVES,
    lambda inner: st.lists(inner, max_size=3) | st.dictionaries(st.sampled_from(KEYS), inner),
    max_leaves=6,
)


def try_all(path):
    with warnings.catch_warnings(action="ignore", category=InputWarning):
        for request in SelectRequest(radius=1), SelectRequest(similarity=0.5):
            with suppress(InputError):
                items = read_items(path, request)
                assert len(items) == (
                    len(items.texts) if items.values is None else items.values.shape[0]
                )
                for ending in "csv", "jsonl", "parquet":
                    write_table(items.rows([0]), path.with_name(f"kept.{ending}"))
        with suppress(InputError):
            write_corpus(path, path.with_name("corpus.parquet"))


@pytest.mark.parametrize("name", SAMPLES)
def test_a_damaged_table(saved, name):
    chance = random.Random(name)
    for _ in range(15):
        letters = list(SAMPLES[name])
        for _ in range(chance.randint(1, 3)):
            at = chance.randrange(len(letters))
            letters[at : at + chance.randint(0, 4)] = chance.choice(["", *'",\n ([9-e#é'])
        try_all(saved(name, "".join(letters)))


@settings(max_examples=25)
@given(st.lists(st.dictionaries(st.sampled_from(KEYS), VALUES, max_size=4), min_size=1, max_size=3))
def test_any_records(saved, records):
    try_all(saved("a.json", json.dumps(records)))
