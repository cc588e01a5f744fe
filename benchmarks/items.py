"""Reading tables of items: time and memory against size."""

import argparse
import base64
import json
import struct
import sys
from collections.abc import Callable, Iterable
from pathlib import Path

import numpy as np
import pyarrow as pa
from pyarrow import parquet

from benchmarks import harness
from tests.text.read.makers import MILL

WIDTH = 64  # of a vector

# Prints the least processor seconds of three readings, and the bytes that one adds to the peak.
_MEASURE = """
import resource, sys, time
from pathlib import Path
import pandas, pyarrow.compute, pyarrow.parquet
from dgmds.selection.reading import read_items
from dgmds.selection.request import SelectRequest
from dgmds.text.read.reading import read_batches
peak = lambda: resource.getrusage(resource.RUSAGE_SELF).ru_maxrss * 1024
path, before, seconds, peaks = Path(sys.argv[1]), peak(), [], []
for _ in range(3):
    began = time.process_time()
    count = {}
    seconds.append(time.process_time() - began)
    peaks.append(peak())
print(count, min(seconds), peaks[0] - before)
"""
_ITEMS = "len(read_items(path, SelectRequest(count=1)))"
_DOCUMENTS = "sum(map(len, read_batches(path, columns={})))"


def scaling(arguments: argparse.Namespace) -> None:
    """What `select` reads, at one size and at ten times that."""

    def row(name: str) -> list[str]:
        count, ending, make = _KINDS[name]
        (one, small), (ten, large) = (
            _measured(_saved(arguments.folder / f"items.{ending}", make(n)), _ITEMS, n)
            for n in (count, 10 * count)
        )
        return [name, f"{count:,}", f"{one:.2f}", f"{ten:.2f}", f"{small:.0f}", f"{large:.0f}"]

    header = ["Input", "Items", "Seconds", "For ten times as many", "MB", "For ten times as many"]
    harness.table(header, map(row, _KINDS))


def documents(arguments: argparse.Namespace) -> None:
    """A million rows as documents, with their five other columns and without."""
    count = 1_000_000
    numbers = {name: np.arange(count) % 1000 for name in "abcd"}
    table = pa.table({"ticket_id": np.arange(count), "text": (MILL * count)[:count], **numbers})

    def row(ending: str) -> list[str]:
        path = _saved(arguments.folder / f"tickets.{ending}", table)
        runs = [_measured(path, _DOCUMENTS.format(kept), count) for kept in (True, False)]
        return [ending, *(cell for each in runs for cell in (f"{each[0]:.1f}", f"{each[1]:.0f}"))]

    header = ["Format", "Seconds with the columns", "MB", "Seconds without", "MB"]
    harness.table(header, map(row, ["parquet", "csv"]))


def _measured(path: Path, expression: str, expected: int) -> tuple[float, float]:
    done = harness.run([sys.executable, "-c", _MEASURE.format(expression), path])
    count, seconds, added = map(float, done.stdout.split())
    assert count == expected, done.stdout
    return seconds, added / 1e6


def _saved(path: Path, content: pa.Table | Iterable[str]) -> Path:
    from pyarrow import csv

    if isinstance(content, pa.Table):
        (csv.write_csv if path.suffix == ".csv" else parquet.write_table)(content, path)
    else:
        with path.open("w") as file:
            file.writelines(line + "\n" for line in content)
    return path


def _places(count: int) -> list[list[float]]:
    return list(np.random.default_rng(0).uniform(-80, 80, (count, 2)).round(5).tolist())


def _vectors(count: int) -> np.ndarray:
    return np.random.default_rng(0).normal(size=(count, WIDTH)).round(5)


def _features(count: int) -> list[str]:
    point = '{{"type": "Point", "coordinates": {}}}'.format
    feature = '{{"type": "Feature", "properties": {{"n": 1}}, "geometry": {}}}'.format
    return [feature(point(place)) for place in _places(count)]


def _of_spark(count: int) -> pa.Table:
    values = pa.FixedSizeListArray.from_arrays(_vectors(count).ravel(), WIDTH)
    fields = [pa.repeat(1, count), values.cast(pa.list_(pa.float64()))]
    return pa.table({"features": pa.StructArray.from_arrays(fields, ["type", "values"])})


_SURVEY = ["Progress,ResponseId,Q1", "Progress,Response ID,Why?", '"{""ImportId"":""a""}",,']
_KINDS: dict[str, tuple[int, str, Callable[[int], pa.Table | Iterable[str]]]] = {
    "GeoParquet": (100_000, "parquet", lambda n: pa.table(
        {"geometry": [struct.pack("<BIdd", 1, 1, *place) for place in _places(n)]})),
    "WKT in CSV": (50_000, "csv", lambda n: [
        "n,geometry", *(f"1,POINT ({x} {y})" for x, y in _places(n))]),
    "GeoJSON": (20_000, "geojson", lambda n: [
        '{"type": "FeatureCollection", "features": [', ",\n".join(_features(n)), "]}"]),
    "GeoJSON, a feature a line": (20_000, "geojsonl", _features),
    "A pair in one column": (50_000, "csv", lambda n: [
        "n,LatLng", *(f'1,"({y}, {x})"' for x, y in _places(n))]),
    "A table in a .txt": (100_000, "txt", lambda n: [
        "stop_id,lat,lon", *(f"S{at},{y},{x}" for at, (x, y) in enumerate(_places(n)))]),
    "word2vec": (10_000, "txt", lambda n: (
        " ".join([f"w{at}", *map(str, row.tolist())]) for at, row in enumerate(_vectors(n)))),
    "Spark's vectors": (20_000, "parquet", _of_spark),
    "base64 in JSON Lines": (20_000, "jsonl", lambda n: (
        json.dumps({"embedding": base64.b64encode(row).decode()})
        for row in _vectors(n).astype("<f4"))),
    "Qualtrics": (50_000, "csv", lambda n: [
        *_SURVEY, *(f'100,R_{at},"{MILL[at % 6]}"' for at in range(n))]),
}  # fmt: skip


if __name__ == "__main__":
    harness.main(__doc__, [scaling, documents])
