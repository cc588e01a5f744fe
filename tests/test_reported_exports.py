"""Files as people export them give the values that were reported with them."""

import csv
import json
import shlex


def test_every_reported_export(shared, cli):
    folder = shared / "reported" / "exports"
    with (folder / "expected.tsv").open(encoding="utf-8") as table:
        rows = list(csv.DictReader(table, delimiter="\t", quoting=csv.QUOTE_NONE))
    wrong = {}
    for row in rows:
        arguments = [folder / row["file"] if x == "{}" else x for x in shlex.split(row["args"])]
        done = cli(*arguments, "--json")
        if done.returncode or not eval(row["check"], {"r": json.loads(done.stdout)}):
            wrong[f"{row['file']}: {row['args']}"] = done.stdout[:300] or done.stderr
    assert rows and not wrong
