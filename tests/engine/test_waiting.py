"""How long a run waits for nodes, on a cluster and a clock that are both simulated."""

from types import SimpleNamespace

import pytest

from dgmds.engine.ray import running, waiting
from dgmds.engine.ray.allocation import Allocation
from dgmds.engine.ray.nodes import ClusterResources
from dgmds.errors import ClusterError, InputError
from dgmds.support import control


class Cluster:
    """Nodes of 4 CPUs join at given times. CPUs that a demand held are freed 5 s after its end."""

    def __init__(self, joins, starting_until=0):
        self.joins, self.starting_until = joins, starting_until
        self.now, self.held_until, self.demands, self.pending = 0.0, 0.0, [], False

    def monotonic(self):
        return self.now

    def sleep(self, seconds):
        self.now += seconds

    def cluster_resources(self):
        cpus = {f"node {k}": 4 for k, time in enumerate(self.joins) if time <= self.now}
        held = self.granted() or self.now < self.held_until
        return ClusterResources(cpus, dict.fromkeys(cpus, 0) if held else cpus, 1e9 * len(cpus))

    def granted(self):
        room = 4 * sum(time <= self.now for time in self.joins)
        return self.pending and room >= sum(bundle["CPU"] for bundle in self.demands[-1])

    def placement_group(self, bundles, strategy):
        self.demands.append(bundles)
        self.pending = True
        return SimpleNamespace(wait=lambda seconds: self.granted() or self.sleep(seconds))

    def remove_placement_group(self, group):
        self.held_until, self.pending = self.now + 5 * self.granted(), False


@pytest.fixture
def wait(monkeypatch):
    def run(cluster, workers, insisted=True, limit=None):
        job = SimpleNamespace(get_job_id=lambda: "job")
        for name, value in {
            "ray": SimpleNamespace(util=cluster, get_runtime_context=lambda: job),
            "time": cluster,
            "cluster_resources": cluster.cluster_resources,
            "is_own": lambda: False,
            "nodes_are_starting": lambda: cluster.now < cluster.starting_until,
        }.items():
            monkeypatch.setattr(waiting, name, value)
        monkeypatch.setattr(control, "time", cluster)
        nodes = waiting.await_cpus(waiting.Need(workers, 4, 0, insisted), control.Clock(limit))
        assert not cluster.pending
        return len(nodes)

    monkeypatch.setattr(waiting, "_made_do", {})
    monkeypatch.delenv(waiting.WAIT, raising=False)
    return run


@pytest.mark.parametrize(
    ("cluster", "options", "nodes", "seconds"),
    [
        (Cluster([0, 0, 0]), {}, 3, 0),
        (Cluster([500, 550, 600]), {}, 3, 608),
        (Cluster([0, 50, 200]), {}, 2, 110),
        (Cluster([0, 50, 200], starting_until=200), {}, 3, 208),
        (Cluster([0], starting_until=10**6), {}, 1, 1260),
        (Cluster([0, 50]), {"insisted": False}, 1, 15),
        (Cluster([0, 50]), {"limit": 40}, 1, 10),
    ],
)
def test_it_waits_while_nodes_keep_coming(wait, cluster, options, nodes, seconds):
    assert wait(cluster, 3, **options) == nodes
    assert cluster.now == pytest.approx(seconds, abs=3)
    assert cluster.demands == ([[{"CPU": 4}] * 3] if seconds else [])


def test_a_later_stage_does_not_wait_for_what_did_not_come(wait, caplog):
    wait(cluster := Cluster([0]), 3)
    wait(cluster, 3)
    assert len(cluster.demands) == 1
    assert "going on with less: 3 blocks want 4 CPUs each, and there is room for 1" in caplog.text


def test_a_cluster_that_never_gets_a_worker_is_an_error(wait, monkeypatch):
    with pytest.raises(ClusterError, match=r"none of its nodes offers a CPU \(waited 60\d s\)"):
        wait(Cluster([]), 1)
    monkeypatch.setenv(waiting.WAIT, "20")
    with pytest.raises(ClusterError, match=r"waited 2\d s"):
        wait(Cluster([], starting_until=100), 1)
    monkeypatch.setenv(waiting.WAIT, "5m")
    with pytest.raises(InputError, match="whole number of seconds"):
        wait(Cluster([]), 1)


@pytest.mark.parametrize("kinds", [{"znver3"}, {"znver3", "neoverse-v2"}])
def test_unlike_processors_are_named(caplog, kinds):
    running._describe_actors([Allocation("a", 1), Allocation("b", 1)], 1, kinds)
    assert ("processors differ (neoverse-v2, znver3)" in caplog.text) == (len(kinds) == 2)
