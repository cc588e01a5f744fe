"""Run inside the test cluster's network: python -m tests.goals.on_shards FOLDER"""

import json
import sys
import warnings
from pathlib import Path

import dgmds
from dgmds.engine.connection import connect
from dgmds.engine.placement import Placement
from dgmds.sharding.splitting import split_graph
from dgmds.support.control import silent

folder = Path(sys.argv[1])
split_graph(folder / "graph.txt", shards := folder / "shards", 2, silent)
found = {}
with connect(Placement(blocks=2, address="auto")), warnings.catch_warnings(record=True) as notes:
    ray = {"blocks": 2, "address": "auto"}
    constraints = {"budget": 40, "keep": ["v1", "v2"], "exclude": folder / "exclude.txt"}
    found["budget"] = dgmds.solve(shards, **constraints, **ray, output=f"{folder}/first/").to_dict()
    found["share"] = dgmds.solve(shards, coverage=0.9, keep=folder / "first", **ray).to_dict()
    start = [*dgmds.solve(folder / "graph.txt", method="bpd").vertices, "gone"]
    found["start"] = dgmds.solve(shards, start=start, **ray).to_dict() | {"before": len(start) - 1}
found["notes"] = [str(note.message) for note in notes]
print(json.dumps(found))
