"""Runs on the shared cluster. The programs themselves are in `scenarios.py`."""

import json
import os
import platform
import signal
from importlib.metadata import version

import pytest

from tests import oracles
from tests.engine.edge_parts import answer_in, covers, write_parts
from tests.engine.scenarios import SCENARIO, graph, play
from tests.offline import HEAD

pytestmark = pytest.mark.xdist_group("ray")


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
    assert found["starting"] is False  # this cluster has no autoscaler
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
        "ray://me:hunter2@127.0.0.1": "ray://127.0.0.1 is not the address",
        f"{HEAD}:6379": "needs its token",
    }
    found = play(on_ray, "addresses", *expected, env={"RAY_AUTH_TOKEN": "mistyped"})
    for message, cause in zip(found, expected.values(), strict=True):
        assert cause in message
    assert "needs its token" in play(on_ray, "addresses", "auto", env={"RAY_AUTH_TOKEN": ""})[0]


def test_a_worker_killed_in_each_kind_of_writing_changes_nothing(on_ray, tmp_path, cli):
    edges = write_parts(tmp_path / "edges")
    found = play(on_ray, "killed_writers", tmp_path)
    assert found["disturbed"] == found["undisturbed"]
    assert sorted(path.name for path in (tmp_path / "deaths").iterdir()) == ["answer", "shard"]
    assert covers(edges, answer_in(tmp_path / "answer"))
    assert answer_in(tmp_path / "answer") == answer_in(tmp_path / "undisturbed")

    # These are copies of the folders as they were when the writers died.
    shards, answer = tmp_path / "deaths/shard", tmp_path / "deaths/answer"
    assert any(shards.glob("shard*")) and any(answer.glob("answer*"))
    assert not (answer / "_SUCCESS").exists()
    assert cli("solve", shards).returncode == 2
    assert cli("verify", tmp_path / "edges", answer).returncode == 2


def test_a_wrong_address_is_reported_before_the_graph_is_read(offline, tmp_path):
    os.mkfifo(tmp_path / "edges.txt")  # whoever opens this waits for ever
    result = offline.dgmds("solve", tmp_path / "edges.txt", "--address=127.0.0.1:7001")
    assert result.returncode == 2 and "cannot reach Ray at 127.0.0.1:7001" in result.stderr


def test_a_cluster_of_another_version_is_named_with_both_versions(on_ray):
    message = play(on_ray, "other_version")
    assert f"runs Ray {version('ray')} on Python {platform.python_version()}" in message
    assert "this is Ray 2.0.0" in message and f"ray[default]=={version('ray')}" in message


def test_no_message_repeats_the_password_in_a_uri(s3, tmp_path):
    (graph := tmp_path / "edges.txt").write_text("1 2\n")
    commands = [
        ["solve", "URI/"],
        ["solve", "URI/*.parquet"],
        ["solve", "URI.csv"],
        ["solve", graph, "--vertices=URI/"],
        ["solve", graph, "--checkpoint=URI"],
        ["solve", graph, "-o", "URI/"],
        ["solve", graph, "-o", "URI.txt"],
        ["verify", graph, "URI/"],
        ["partition", graph, "--blocks=2", "-o", "URI"],
    ]
    uri = "s3://tester:hunter2@bucket/x"
    lines = [[str(word).replace("URI", uri) for word in command] for command in commands]
    errors = play(s3.network, "refusals", json.dumps(lines))
    assert [error for error in errors if "hunter2" in error or "bucket/x" not in error] == []
