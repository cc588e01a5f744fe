"""How a run asks and waits for nodes, on a cluster and a clock that are both simulated."""

from types import SimpleNamespace

import pytest

from dgmds.engine.placement import Placement
from dgmds.engine.ray import running, waiting
from dgmds.engine.ray.allocation import Allocation
from dgmds.engine.ray.nodes import ClusterResources
from dgmds.engine.ray.waiting import ResourceDemand
from dgmds.errors import ClusterError, InputError
from dgmds.support import control

NODE = {"CPU": 4, "memory": 32e9}


class Cluster:
    """Nodes join at given times. CPUs that a group held are reported free 5 s after its end."""

    def __init__(self, joins, starting_until=0):
        self.joins, self.starting_until = joins, starting_until
        self.now, self.asked, self.groups, self.ended = 0.0, [], [], []

    def monotonic(self):
        return self.now

    def sleep(self, seconds):
        self.now += seconds
        for group in self.pending():
            group.node = next((k for k in self.nodes() if self.fits(k, group.bundles)), None)
            if group.node is None:  # all are alike
                break

    def nodes(self):
        return [k for k, time in enumerate(self.joins) if time <= self.now]

    def pending(self):
        return [group for group in self.groups if group.node is None]

    def free(self, node, groups):
        held = [bundle for group in groups if group.node == node for bundle in group.bundles]
        return {kind: has - sum(x.get(kind, 0) for x in held) for kind, has in NODE.items()}

    def fits(self, node, bundles):
        free = self.free(node, self.groups)
        return all(sum(x.get(kind, 0) for x in bundles) <= free[kind] for kind in NODE)

    def resources(self):
        held = self.groups + [group for group in self.ended if self.now < group.end + 5]
        cpus = {f"node {k}": NODE["CPU"] for k in self.nodes()}
        free = {f"node {k}": self.free(k, held)["CPU"] for k in self.nodes()}
        return ClusterResources(cpus, free, NODE["memory"] * len(cpus))

    def are_starting(self):
        return self.now < self.starting_until

    def placement_group(self, bundles):
        self.asked.append(bundles)
        self.groups.append(SimpleNamespace(bundles=bundles, node=None, number=len(self.asked)))
        return self.groups[-1]

    def placement_group_table(self, group):
        return {"state": "PENDING" if group.node is None else "CREATED"}

    def remove_placement_group(self, group):
        self.groups.remove(group)
        group.end = self.now
        self.ended += [] if group.node is None else [group]


class Autoscaled(Cluster):
    """Ray's own planner decides what to launch, up to 16 workers, which take 20 s to join."""

    def sleep(self, seconds):
        is_due = self.now // 10 < (self.now + seconds) // 10
        super().sleep(seconds)
        if is_due and self.pending() and not self.are_starting():
            count = self.launches([group.bundles for group in self.pending()])
            self.joins += [self.now + 20] * count

    def are_starting(self):
        return len(self.nodes()) < len(self.joins)

    def launches(self, groups):
        """The nodes that are up are full, so the planner is only told how many it may add."""
        from ray.autoscaler.v2.instance_manager.config import NodeTypeConfig
        from ray.autoscaler.v2.scheduler import ResourceDemandScheduler, SchedulingRequest
        from ray.autoscaler.v2.utils import ResourceRequestUtil
        from ray.core.generated.autoscaler_pb2 import GangResourceRequest

        if not (left := 16 - len(self.joins)):
            return 0
        request = SchedulingRequest(
            disable_launch_config_check=True,
            node_type_configs={"worker": NodeTypeConfig("worker", 0, left, resources=NODE)},
            gang_resource_requests=[
                GangResourceRequest(requests=map(ResourceRequestUtil.make, bundles))
                for bundles in groups
            ],
        )
        return sum(each.count for each in ResourceDemandScheduler().schedule(request).to_launch)


@pytest.fixture
def wait(monkeypatch):
    def run(cluster, demand, limit=None):
        job = SimpleNamespace(get_job_id=lambda: "job")
        for name, value in {
            "ray": SimpleNamespace(util=cluster, get_runtime_context=lambda: job),
            "time": cluster,
            "cluster_resources": cluster.resources,
            "nodes_are_starting": cluster.are_starting,
            "keepalive": SimpleNamespace(keep=lambda nodes: setattr(cluster, "kept", nodes)),
        }.items():
            monkeypatch.setattr(waiting, name, value)
        monkeypatch.setattr(control, "time", cluster)
        nodes = waiting.await_cpus(demand, control.Clock(limit))
        assert not cluster.groups
        return len(nodes)

    monkeypatch.setattr(waiting, "is_own", lambda: False)
    monkeypatch.setattr(waiting, "_waited_in_vain", {})
    monkeypatch.delenv(waiting.WAIT, raising=False)
    return run


THREE = ResourceDemand(workers=3, threads=4, memory=0, explicit=True)


@pytest.mark.parametrize(
    ("cluster", "demand", "limit", "nodes", "seconds"),
    [
        pytest.param(Cluster([0, 0, 0]), THREE, None, 3, 0, id="all-there"),
        pytest.param(Cluster([500, 550, 600]), THREE, None, 3, 608, id="all-late"),
        pytest.param(Cluster([0, 50, 200]), THREE, None, 2, 115, id="one-too-late"),
        pytest.param(Cluster([0, 50, 200], 200), THREE, None, 3, 208, id="late-but-starting"),
        pytest.param(Cluster([0], 10**6), THREE, None, 1, 1265, id="starting-for-ever"),
        pytest.param(Cluster([0, 50]), THREE._replace(explicit=False), None, 1, 20, id="spare"),
        pytest.param(Cluster([0, 50]), THREE, 40, 1, 15, id="time-limit"),
    ],
)
def test_it_waits_while_nodes_keep_coming(wait, cluster, demand, limit, nodes, seconds):
    assert wait(cluster, demand, limit) == nodes
    assert cluster.now == pytest.approx(seconds, abs=3)
    assert cluster.asked == ([[{"CPU": 4}]] * 3 if seconds else [])


def test_the_planner_launches_nothing_for_one_group_past_its_limit():
    assert Autoscaled([]).launches([[{"CPU": 4}] * 16]) == 16
    assert Autoscaled([]).launches([[{"CPU": 4}] * 17]) == 0


@pytest.mark.parametrize(
    ("placement", "workers", "nodes"),
    [
        pytest.param(Placement(blocks=5, threads=4), 5, 5, id="5-blocks"),
        pytest.param(Placement(blocks=17, threads=4), 17, 16, id="17-blocks"),
        pytest.param(Placement(address="auto"), 256, 16, id="256-shards"),
    ],
)
def test_a_run_gets_all_that_the_autoscaler_may_launch(wait, placement, workers, nodes):
    cluster = Autoscaled([])
    assert wait(cluster, ResourceDemand.of(placement, workers)) == len(cluster.joins) == nodes
    assert cluster.now < 120


def test_recovery_asks_for_memory_in_shares_that_a_node_has(wait):
    demand = ResourceDemand(workers=4, threads=4, memory=100e9, explicit=True, best_effort=True)
    assert wait(cluster := Autoscaled([0, 0, 0]), demand) == 4
    assert cluster.asked == [[{"CPU": 4, "memory": 25e9}]] * 4


def test_recovery_does_not_wait_if_what_is_left_will_do(wait):
    assert wait(cluster := Autoscaled([0, 0]), THREE._replace(best_effort=True)) == 2
    assert cluster.asked == []


def test_a_share_that_no_node_has_is_named(wait):
    with pytest.raises(ClusterError, match=r"waited 60\d s for 2 × 4 CPUs with 50.0 GB"):
        wait(Autoscaled([]), ResourceDemand(workers=2, threads=4, memory=100e9, explicit=True))


def test_only_the_nodes_that_the_blocks_will_take_are_kept(wait):
    assert wait(cluster := Cluster([0] * 5), THREE) == 5
    assert len(cluster.kept) == 3


def test_a_later_stage_does_not_wait_for_what_did_not_come(wait, caplog):
    wait(cluster := Cluster([0]), THREE)
    wait(cluster, THREE)
    assert len(cluster.asked) == 3
    assert "going on with less: 3 blocks want 4 CPUs each, and there is room for 1" in caplog.text


def test_a_cluster_that_never_gets_a_worker_is_an_error(wait, monkeypatch):
    with pytest.raises(ClusterError, match=r"none of its nodes offers a CPU \(waited 60\d s"):
        wait(Cluster([]), THREE)
    monkeypatch.setenv(waiting.WAIT, "20")
    with pytest.raises(ClusterError, match=r"waited 2\d s"):
        wait(Cluster([], starting_until=100), THREE)
    monkeypatch.setenv(waiting.WAIT, "5m")
    with pytest.raises(InputError, match="whole number of seconds"):
        wait(Cluster([]), THREE)


@pytest.mark.parametrize("kinds", [{"znver3"}, {"znver3", "neoverse-v2"}])
def test_unlike_processors_are_named(caplog, kinds):
    running._describe_actors([Allocation("a", 1), Allocation("b", 1)], 1, kinds)
    assert ("processors differ (neoverse-v2, znver3)" in caplog.text) == (len(kinds) == 2)
