"""The private parts of Ray and of numba are each used in one place, which an upgrade can check."""

import ast
import re

import pytest

from tests.offline import ROOT

RAY = r"ray\.(.*\.)?(_(?!_)|core\b|experimental\b|autoscaler\.v2\b)"
# numba's manual documents these two under `numba.core`.
NUMBA = r"numba\.(core(?!\.(cgutils|event)\b)|misc|cpython|np|_(?!_))"


def names_in(source):
    """What it imports and the attributes that it reads, with dots."""
    for node in ast.walk(ast.parse(source)):
        if isinstance(node, ast.Import):
            yield from (alias.name for alias in node.names)
        elif isinstance(node, ast.ImportFrom):
            yield from (f"{node.module}.{alias.name}" for alias in node.names)
        elif isinstance(node, ast.Attribute):
            yield ast.unparse(node)


@pytest.mark.parametrize(
    ("private", "places"),
    [
        (RAY, ["dgmds/engine/ray/internals.py"]),
        (
            NUMBA,
            [
                f"dgmds/support/numba_internals/{name}.py"
                for name in ("dispatcher", "fingerprint", "pipeline")
            ],
        ),
    ],
    ids=["ray", "numba"],
)
def test_private_names_stay_in_one_place(private, places):
    package = private.partition("\\")[0]
    files = [path for top in ("dgmds", "partition", "jobs") for path in (ROOT / top).rglob("*.py")]
    users = [
        path.relative_to(ROOT).as_posix()
        for path in files
        if re.search(rf"\b{package}\b", source := path.read_text())
        and any(re.match(private, name) for name in names_in(source))
    ]
    assert sorted(users) == places
