import itertools
import sys
import threading

import pytest

from dgmds.engine import tasks
from dgmds.engine.placement import Placement
from dgmds.errors import InfeasibleError
from tests.offline import ROOT


@pytest.mark.parametrize("threads", [1, 3])
def test_an_endless_stream_is_mapped_in_order_and_only_a_little_ahead(threads):
    items = itertools.count()
    with tasks.task_pool(Placement(threads=threads)) as pool:
        results = list(itertools.islice(pool.map(lambda item: -item, items), 100))
    assert results == [-item for item in range(100)]
    assert next(items) <= 100 + tasks.AHEAD * threads


def test_later_items_are_worked_on_while_the_first_is_slow():
    fifth_done = threading.Event()

    def work(item):
        return fifth_done.wait(60) if item == 0 else item != 4 or not fifth_done.set()

    with tasks.task_pool(Placement(threads=2)) as pool:
        assert list(pool.map(work, range(6))) == [True] * 6


def test_an_error_arrives_as_itself():
    def refuse(item):
        raise InfeasibleError(f"not {item}")

    with tasks.task_pool(Placement(threads=2)) as pool, pytest.raises(InfeasibleError, match="0"):
        list(pool.map(refuse, range(5)))


def test_without_ray_only_a_run_on_ray_is_refused(cli, monkeypatch):
    monkeypatch.setitem(sys.modules, "ray", None)
    assert cli("solve", ROOT / "examples/villages.csv").returncode == 0
    done = cli("solve", ROOT / "examples/villages.csv", "--blocks=2")
    assert done.returncode == 2 and "need Ray, which is not installed" in done.stderr
