"""Places as GIS programs and databases export them are a latitude and a longitude."""

import json
import struct

import pyarrow as pa
import pytest

from dgmds.errors import InputError, InputWarning
from dgmds.selection import select

DEGREES = [[52.1, 5.1], [52.3, -5.45], [-33.9, 18.4]]  # latitudes first; none tells the order
METRES = [[5772000.0, 644000.0], [5795000.0, 667000.0], [5750000.0, 685000.0]]


def wkb(x, y, order="<", kind=1, srid=None, more=()):
    code = struct.pack(f"{order}I", kind | (0x20000000 if srid else 0))
    code += struct.pack(f"{order}I", srid) if srid else b""
    return bytes([order == "<"]) + code + struct.pack(f"{order}{2 + len(more)}d", x, y, *more)


def point(x, y):
    return {"type": "Point", "coordinates": [x, y]}


def feature(x, y):
    return {"type": "Feature", "properties": {"people": int(x * y)}, "geometry": point(x, y)}


def csv_of(header, cell, places=DEGREES):
    rows = [f'{7 * at},"{cell(x, y)}"' for at, (y, x) in enumerate(places)]
    return "\n".join([f"people,{header}", *rows]) + "\n"


def table_of(cell, places=DEGREES, **described):
    geo = {"primary_column": "where", "columns": {"where": {"encoding": "WKB"} | described}}
    columns = {"people": [5, 900, 20], "where": [cell(x, y) for y, x in places]}
    return pa.table(columns, metadata={"geo": json.dumps(geo)} if described else None)


CELLS = {
    "wkt": "POINT ({} {})".format,
    "wkt of a database": "Point({} {})".format,
    "wkt with a height": "POINT Z ({} {} 12.5)".format,
    "ewkt": "SRID=4326;POINT({} {})".format,
    "one of a multipoint": "MULTIPOINT (({} {}))".format,
    "hexadecimal ewkb": lambda x, y: wkb(x, y, srid=4326).hex().upper(),
    "geojson": lambda x, y: json.dumps(point(x, y)).replace('"', '""'),
    "geojson printed by python": point,
}


@pytest.mark.parametrize("name", CELLS)
def test_geometry_as_text(read, saved, name):
    items = read(saved("a.csv", csv_of("anything", CELLS[name])))
    assert items.on_earth and items.values.tolist() == DEGREES


TYPED = {
    "wkb": wkb,
    "big-endian": lambda x, y: wkb(x, y, ">"),
    "iso height": lambda x, y: wkb(x, y, kind=1001, more=[3.0]),
    "extended height": lambda x, y: wkb(x, y, kind=0x80000001, srid=4326, more=[3.0]),
    "one of a multipoint": lambda x, y: struct.pack("<BII", 1, 4, 1) + wkb(x, y),
    "geoarrow": lambda x, y: {"x": x, "y": y},
    "record of degrees": lambda x, y: {"lat": y, "lng": x},
}


@pytest.mark.parametrize("name", TYPED)
def test_geometry_in_parquet(read, saved, name):
    items = read(saved("a.parquet", table_of(TYPED[name])))
    assert items.on_earth and items.values.tolist() == DEGREES


FEATURES = [feature(x, y) for y, x in DEGREES]
COLLECTION = {"type": "FeatureCollection", "bbox": [0, 0, 1, 1], "features": FEATURES}
FILES = {
    "a.geojson": json.dumps(COLLECTION),
    "indented.json": json.dumps(COLLECTION, indent=1),
    "as gdal writes it.dat": json.dumps(COLLECTION).replace(
        '{"type": "Feature",', '\n{"type": "Feature",'
    ),
    "a.geojsonl": "".join(json.dumps(each) + "\n" for each in FEATURES),
    "a.geojsons": "".join(f"\x1e{json.dumps(each)}\n" for each in FEATURES),
    "stops.txt": "stop_id,stop_lat,stop_lon\n" + "".join(f"S{y},{y},{x}\n" for y, x in DEGREES),
    "tabs.txt": "Name\tLongitude\tLatitude\n" + "".join(f"A b\t{x}\t{y}\n" for y, x in DEGREES),
    "blanks.txt": "lon   lat\n" + "".join(f"{x}  {y}\n" for y, x in DEGREES),
    "spaced.txt": "Towns\n\nname, lat, lon\n" + "".join(f"A, {y}, {x}\n" for y, x in DEGREES),
    "units.csv": "n,Longitude (deg),StopLat\n" + "".join(f"1,{x},{y}\n" for y, x in DEGREES),
    "lines of wkt.txt": "".join(f"POINT ({x} {y})\n" for y, x in DEGREES),
    "no header.csv": "".join(f"A,POINT ({x} {y})\n" for y, x in DEGREES),
    "latlng.csv": csv_of("LatLng", lambda x, y: (y, x)),
    "lat, long.csv": csv_of('"Lat, Long"', "{1}, {0}".format),
    "lon_lat.csv": csv_of("pickup_lon_lat", lambda x, y: [x, y]),
}


@pytest.mark.parametrize("name", FILES)
def test_files_of_places(read, saved, name):
    items = read(saved(name, FILES[name]), radius=5)
    assert items.on_earth and items.values.tolist() == DEGREES


@pytest.mark.parametrize("names", ["X,Y", "POINT_X,POINT_Y", "x_coord,y_coord"])
@pytest.mark.parametrize("column", [None, "as they are", "reversed"])
def test_x_is_the_longitude(read, saved, names, column):
    path = saved("a.csv", f"n,{names}\n" + "".join(f"1,{x},{y}\n" for y, x in DEGREES))
    asked = column and names.split(",")[:: -1 if column == "reversed" else 1]
    assert read(path, metric="haversine", column=asked).values.tolist() == DEGREES
    assert not read(path, column=asked).on_earth


def test_a_list_that_is_called_geometry_has_x_first(read):
    assert read({"geometry": [[x, y] for y, x in DEGREES]}).values.tolist() == DEGREES


def test_a_pair_whose_order_nothing_tells_is_refused(read, saved):
    path = saved("a.csv", csv_of("Location", lambda x, y: (y, x)))
    with pytest.raises(InputError, match=r"either order.*--metric haversine"):
        read(path, radius=5)
    assert read(path, metric="haversine").values.tolist() == DEGREES
    assert not read(path, metric="euclidean").on_earth
    east = [[35.7, 139.7], *DEGREES]
    for cell in (lambda x, y: (y, x)), (lambda x, y: [x, y]):
        assert read(saved("b.csv", csv_of("coordinates", cell, east))).values.tolist() == east


def test_one_of_several_places_must_be_named(read):
    trips = {"from_lat": [1.5], "from_lon": [2.5], "to_lon": [4.5], "to_lat": [3.5]}
    with pytest.raises(InputError, match=r"several latitudes.*--column"):
        read(trips)
    items = read(trips, column="to_lon,to_lat")
    assert items.on_earth and items.values.tolist() == [[3.5, 4.5]]
    with pytest.raises(InputError, match=r"all hold geometry.*--column"):
        read({"from": ["POINT (1 2)"], "to": ["POINT (3 4)"]})


PROJECTED = {
    "by its system": table_of(wkb, DEGREES, crs={"type": "ProjectedCRS"}),
    "in a compound system": table_of(
        wkb, DEGREES, crs={"type": "CompoundCRS", "components": [{"type": "ProjectedCRS"}]}
    ),
    "by its srid": table_of("SRID=32631;POINT({} {})".format),
    "by its values": table_of("POINT ({} {})".format, METRES),
    "in an unknown system": table_of(wkb, METRES, crs=None),
}


@pytest.mark.parametrize("name", PROJECTED)
def test_projected_coordinates_are_not_degrees(read, name):
    with pytest.warns(InputWarning, match="projected coordinates, so distances are in their unit"):
        items = read(PROJECTED[name])
    assert not items.on_earth and items.values[:, ::-1].tolist() in (DEGREES, METRES)
    with pytest.raises(InputError, match="are projected, and are not degrees"):
        read(PROJECTED[name], metric="haversine")


def test_eastings_are_not_degrees():
    table = {"people": [1, 900, 5], "Northing": [0, 3, 9], "Easting": [644000, 644004, 645000]}
    assert select(table, radius=5).stands_for == [2, 1]
    with pytest.raises(InputError, match="are projected, and are not degrees"):
        select(table, radius=5, metric="haversine")


@pytest.mark.parametrize(
    ("cell", "cause"),
    [
        ("", "is missing"),
        ("POINT EMPTY", "is empty"),
        ("POINT (1)", "is not a point"),
        ("POINT (1 north)", "is not a point"),
        ("POLYGON ((0 0, 1 0, 1 1, 0 0))", "is a polygon"),
        ("MULTIPOINT ((0 0), (1 0))", "is a multipoint"),
        pytest.param("{" * 100_000, "is not a point", id="deeply nested"),
        ("POINT (5 95)", "the latitude 95 is beyond 90"),
    ],
)
def test_a_bad_geometry_is_named(saved, cell, cause):
    path = saved("a.csv", csv_of("geom", CELLS["wkt"]) + f'1,"{cell}"\n')
    with pytest.raises(InputError, match=f"line 5 .*{cause}"):
        select(path, radius=5)


def test_places_that_cannot_be_read_are_not_passed_over_for_another_column(read):
    with pytest.raises(InputError, match="is a polygon"):
        read({"people": [1, 2], "area": ["POLYGON ((0 0, 1 0, 1 1, 0 0))"] * 2}, radius=5)
    with pytest.raises(InputError, match=r"'lat' value .* is not a number"):
        read({"people": [1], "lat": ["52°6'N"], "lon": ["5°6'E"]}, radius=5)
    for empty in {"geometry": [""]}, {"lat": [""], "lon": [""]}:
        with pytest.raises(InputError, match="is missing"):
            read({"people": [1]} | empty, radius=5)
