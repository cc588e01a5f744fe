"""A head and two workers, each in a network namespace of its own."""

import json
import sys
from contextlib import ExitStack
from types import SimpleNamespace

import psutil
import pytest
import yaml

from dgmds.sharding.splitting import split_graph
from tests.engine.edge_parts import answer_in, covers, write_parts
from tests.engine.scenarios import graph, play
from tests.offline import HEAD, PATIENCE, RAY, ROOT, wait_until

pytestmark = pytest.mark.xdist_group("ray")


def submission(*arguments):
    environment = yaml.safe_load((ROOT / "jobs/runtime-env.yaml").read_text())
    del environment["pip"]  # there is no index in here, and the nodes have the packages
    environment["env_vars"] = {"DGMDS_WAIT": str(PATIENCE), "DGMDS_PORTS": "20000-20009"}
    submit = [*RAY, "job", "submit", "--address=http://127.0.0.1:8265"]
    return [
        *submit,
        "--runtime-env-json",
        json.dumps(environment),
        "--",
        sys.executable,
        *arguments,
    ]


@pytest.fixture(scope="module")
def late(on_ray, tmp_path_factory):
    """Two workers, which join only once a job has asked for them. With what that job did."""
    folder = tmp_path_factory.mktemp("late")
    split_graph(graph(), folder, 4)

    def demands():
        status = on_ray.run(*RAY, "status").stdout
        return status if "2+ pending placement group" in status else job.poll()

    arguments = [folder, "--blocks=4", "--method=bpd", "--step=0.05", "--json"]
    line = [sys.executable, "-m", "dgmds", "solve", *arguments]
    with on_ray.start(*line, env={"DGMDS_WAIT": str(PATIENCE)}) as job, ExitStack() as stack:
        stack.callback(job.kill)
        status = wait_until(demands, "the cluster's status shows a demand")
        workers = [stack.enter_context(on_ray.worker()) for _ in range(2)]
        _, log = job.communicate(timeout=PATIENCE)
        yield SimpleNamespace(workers=workers, status=status, log=log, code=job.returncode)


def test_a_run_asks_for_its_cpus_and_waits_for_late_nodes(late):
    assert late.code == 0, late.log
    assert "{'CPU': 1.0} * 1 (PACK): 2+ pending" in late.status
    assert "waiting for the cluster: 4 blocks want a CPU each, and there is room for 2" in late.log
    assert "actors 4, threads each 1, nodes 3" in late.log


def test_a_job_takes_parts_in_an_object_store_to_an_answer_there(on_ray, late, s3, tmp_path):
    edges = write_parts(tmp_path / "edges")
    s3.copy(tmp_path / "edges", "s3://bucket/edges")
    with ExitStack() as stack:
        # The workers get only the code that the job uploads.
        for worker in late.workers:
            worker.shell(f"mount -t tmpfs tmpfs '{ROOT / 'dgmds'}'")
            stack.callback(worker.shell, f"umount '{ROOT / 'dgmds'}'")
        job = submission("jobs/solve.py", "s3://bucket/edges/", "-o", "s3://bucket/answer/")
        solved = on_ray.run(*job)
    assert solved.returncode == 0, solved.stdout + solved.stderr
    assert "nodes 3" in solved.stdout and "\ndecimating: " in solved.stdout

    verified = on_ray.dgmds("verify", "s3://bucket/edges/", "s3://bucket/answer/", "--blocks=2")
    assert verified.stdout.startswith("valid"), verified.stderr
    s3.copy("s3://bucket", tmp_path / "bucket")
    assert covers(edges, answer_in(tmp_path / "bucket/answer"))
    assert (tmp_path / "bucket/answer/_SUCCESS").exists()
    assert not [*(tmp_path / "bucket").glob("*/.scratch*/**/*.*")]


def test_nodes_do_not_count_as_idle_between_the_stages_of_a_run(on_ray, late):
    assert play(on_ray, "idle_nodes") == {"before": 2, "between tasks": 0, "after": 2}


def test_a_folder_that_a_node_cannot_see_is_named(on_ray, late, tmp_path):
    blind = late.workers[0]
    blind.shell(f"mount -t tmpfs tmpfs '{tmp_path}'")
    shards, checkpoints = play(on_ray, "unshared", tmp_path)
    blind.shell(f"umount '{tmp_path}'")
    assert shards.endswith(f".arrow is missing on node {blind.ip}")
    assert "is not the same on every node" in checkpoints


def test_a_run_outlives_a_node(on_ray, late, tmp_path):
    first, second = late.workers
    processes = psutil.Process(second.ray.pid).children()
    raylet = [process.pid for process in processes if process.name() == "raylet"]
    found = play(on_ray, "lost_node", tmp_path, *raylet)
    (answer, (steps,)), (disturbed, attempts) = found["runs"]
    assert disturbed == answer
    assert len(attempts) == 2 and attempts[1] < steps - 10
    assert found["before"] == sorted([HEAD, first.ip, second.ip])
    assert second.ip not in found["after"]
