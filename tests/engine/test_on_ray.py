"""Runs on the shared cluster. The programs themselves are in `scenarios.py`."""

import json
import signal
import sys

import psutil
import pytest
import yaml

from dgmds.sharding.writer import write_shards
from tests import oracles
from tests.engine.scenarios import graph
from tests.offline import HEAD, RAY, ROOT

pytestmark = pytest.mark.xdist_group("ray")
SCENARIO = [sys.executable, "-m", "tests.engine.scenarios"]


def play(namespace, *arguments, **options):
    result = namespace.run(*SCENARIO, *arguments, **options)
    assert result.returncode == 0, result.stderr
    return json.loads(result.stdout)


def is_valid(chosen):
    problem = graph()
    mask = problem.threshold < 0
    mask[chosen] = True
    return oracles.objective(problem, mask) == len(chosen)


def test_the_synchronous_schedule_is_the_same_on_any_number_of_actors(on_ray, tmp_path):
    found = play(on_ray, "synchronous", tmp_path)
    expected = found["runs"]["in process"]
    assert is_valid(expected[0]["chosen"])
    assert [name for name, run in found["runs"].items() if run != expected] == []
    assert found["tiny"] == [0]  # three blocks for two vertices
    assert found["left running"]  # the caller's Ray was not shut down


def test_shards_are_solved_and_verified_by_the_commands(on_ray, tmp_path):
    shards, answer = tmp_path / "shards", tmp_path / "chosen.txt"
    write_shards(graph(), shards, 2)
    solved = on_ray.dgmds("solve", shards, "--blocks=2", "-o", answer)
    assert solved.returncode == 0, solved.stderr
    chosen = answer.read_text().split()
    assert is_valid([int(name) for name in chosen])
    assert on_ray.dgmds("verify", shards, answer, "--blocks=2").stdout.startswith("valid")
    answer.write_text("\n".join(chosen[1:]))
    assert on_ray.dgmds("verify", shards, answer, "--blocks=2").returncode == 1


def test_a_lost_task_is_run_again_and_an_error_arrives_as_itself(on_ray, tmp_path):
    found = play(on_ray, "tasks", tmp_path)
    assert found["workers"] == [2, 1]
    assert found["squares"] == [item * item for item in range(40)] and (tmp_path / "died").exists()
    assert found["refused"] == "InfeasibleError: not 0"
    assert found["always"].startswith("LostError: a task was lost")


def test_a_run_outlives_an_actor_a_bounded_number_of_times(on_ray, tmp_path):
    found = play(on_ray, "lost_actors", tmp_path)
    answer, (steps,) = found["undisturbed"]
    assert found["checkpoint"] == [answer, [12, steps - 11]]
    assert found["none"] == [answer, [12, steps]]
    assert found["always"].startswith("ClusterError: gave up after 4 attempts: an actor on node")


def test_the_same_command_resumes_after_a_lost_driver(on_ray, tmp_path):
    killed = on_ray.run(*SCENARIO, "lost_driver", tmp_path, "dies")
    assert killed.returncode == -signal.SIGKILL, killed.stderr
    (answer, (steps,)), resumed = play(on_ray, "lost_driver", tmp_path, "lives")
    assert resumed == [answer, [steps - 11]]


def test_faults_are_named(on_ray, tmp_path):
    disk = tmp_path / "small disk"
    on_ray.shell(f"mkdir '{disk}'; mount -t tmpfs -o size=16k tmpfs '{disk}'")
    found = play(on_ray, "faults", tmp_path)
    on_ray.shell(f"umount '{disk}'")
    assert "shard-0001" in found["corrupt"] and "checksum is wrong" in found["corrupt"]
    assert "too small: 64 threads" in found["threads"] and "has 2 CPUs" in found["threads"]
    assert "too small: the messages take over 200,000.0 GB" in found["memory"]
    assert found["full"].startswith("OutputError") and "No space left" in found["full"]
    assert "other work holds all its 2 CPUs" in found["busy"]


def test_bad_addresses_are_named(on_ray):
    expected = {
        "127.0.0.1:7001": "cannot reach Ray at 127.0.0.1:7001: Connection refused",
        "127.0.0.1:7000": "what listens there is not a Ray head",
        "http://127.0.0.1:8265": "A dashboard's address is for `ray job submit`",
        "127.0.0.1": "give HOST:6379",
        f"{HEAD}:6379": "needs its token",
    }
    found = play(on_ray, "addresses", *expected, env={"RAY_AUTH_TOKEN": "mistyped"})
    for message, cause in zip(found, expected.values(), strict=True):
        assert cause in message
    assert "needs its token" in play(on_ray, "addresses", "auto", env={"RAY_AUTH_TOKEN": ""})[0]


class TestOnThreeNodes:
    @pytest.fixture(scope="class")
    @staticmethod
    def workers(on_ray):
        with on_ray.worker() as first, on_ray.worker() as second:
            yield first, second

    def test_a_submitted_job_brings_its_code_and_writes_its_result(self, on_ray, workers, tmp_path):
        write_shards(graph(), tmp_path / "shards", 3)
        environment = yaml.safe_load((ROOT / "jobs/runtime-env.yaml").read_text())
        del environment["pip"]  # there is no index in here, and the nodes have the packages
        submit = [*RAY, "job", "submit", "--address=http://127.0.0.1:8265"]
        submit += ["--runtime-env-json", json.dumps(environment), "--", sys.executable]
        submit += ["jobs/solve.py", tmp_path / "shards", "--method=bpd", "--step=0.05", "-o"]
        # Nodes could import the checkout, so hide it from them. Only the uploaded copy is left.
        for worker in workers:
            worker.shell(f"mount -t tmpfs tmpfs '{ROOT / 'dgmds'}'")
        try:
            result = on_ray.run(*submit, (tmp_path / "chosen.txt").as_uri())
        finally:
            for worker in workers:
                worker.shell(f"umount '{ROOT / 'dgmds'}'")
        assert result.returncode == 0, result.stdout + result.stderr
        assert "actors 3, threads each 1, nodes 3" in result.stdout
        assert "\ndecimating: " in result.stdout
        assert is_valid([int(line) for line in (tmp_path / "chosen.txt").read_text().split()])

        failed = on_ray.run(*submit, "relative.txt")
        assert failed.returncode != 0
        assert "give an absolute path" in failed.stdout

    def test_a_folder_that_a_node_cannot_see_is_named(self, on_ray, workers, tmp_path):
        workers[0].shell(f"mount -t tmpfs tmpfs '{tmp_path}'")
        shards, checkpoints = play(on_ray, "unshared", tmp_path)
        workers[0].shell(f"umount '{tmp_path}'")
        assert shards.endswith(f".arrow is missing on node {workers[0].ip}")
        assert "is not the same on every node" in checkpoints

    def test_a_run_outlives_a_node(self, on_ray, workers, tmp_path):
        first, second = workers
        processes = psutil.Process(second.ray.pid).children()
        raylet = [process.pid for process in processes if process.name() == "raylet"]
        found = play(on_ray, "lost_node", tmp_path, *raylet)
        (answer, (steps,)), (disturbed, attempts) = found["runs"]
        assert disturbed == answer
        assert len(attempts) == 2 and attempts[1] < steps - 10
        assert found["before"] == sorted([HEAD, first.ip, second.ip])
        assert second.ip not in found["after"]
