"""Programs that the tests run inside the cluster's namespace. Each prints its findings as JSON."""

import io
import json
import logging
import os
import shutil
import signal
import sys
import time
from contextlib import contextmanager, redirect_stderr, suppress
from pathlib import Path

import numpy as np
import psutil

import dgmds
from dgmds.bp import coordinator
from dgmds.bp.decimation import decimate
from dgmds.bp.settings import Settings
from dgmds.cli.main import main
from dgmds.engine.placement import Placement
from dgmds.engine.ray.cluster import connect
from dgmds.engine.ray.internals import events_to_the_log
from dgmds.engine.ray.nodes import nodes_are_starting
from dgmds.engine.ray.waiting import ResourceDemand, await_cpus
from dgmds.engine.run import run_on_blocks
from dgmds.engine.tasks import task_pool
from dgmds.errors import DgmdsError, InfeasibleError
from dgmds.model.problem import Problem
from dgmds.sharding.splitting import split_graph
from dgmds.store import checkpoints
from dgmds.store.folder import Folder
from dgmds.store.shards import Shards
from dgmds.support.control import Clock

FEW_STEPS = {"step": 0.05, "sweeps": 3}
SCENARIO = [sys.executable, "-m", "tests.engine.scenarios"]


def play(namespace, *arguments, **options):
    """For the tests: run one of the programs below, and return its findings."""
    result = namespace.run(*SCENARIO, *arguments, **options)
    assert result.returncode == 0, result.stderr
    return json.loads(result.stdout)


def graph(n=2000):
    rng = np.random.default_rng(0)
    return Problem.from_edges(
        n, *rng.integers(0, n, (2, 4 * n)), *rng.integers(1, 11, (2, 4 * n)) / 10
    )


def solve(source, schedule="fast", at_step=lambda step, blocks: None, **placement):
    """The set, the last messages' q¹, and the number of steps of each attempt."""
    attempts = []

    def job(blocks, saved):
        def progress(stage, done):
            attempts[-1] += 1
            at_step(sum(attempts), blocks)

        attempts.append(0)
        settings = Settings(schedule=schedule, **FEW_STEPS)
        chosen = decimate(blocks, settings, progress=progress, checkpoints=saved)
        return {"chosen": chosen.tolist(), "q": coordinator.occupation(blocks).tobytes().hex()}

    return run_on_blocks(source, Placement(**placement), job, identity={}, decimates=True), attempts


def failure(function, *args, **kwargs):
    try:
        function(*args, **kwargs)
    except DgmdsError as error:
        return f"{type(error).__name__}: {error}"


def kill_an_actor(blocks):
    os.kill(blocks.call(lambda block: os.getpid())[-1], signal.SIGKILL)


def synchronous(folder):
    import ray

    shards = split_graph(graph(), folder, 4)
    runs = {"in process": solve(graph(), "synchronous")}
    with connect(Placement(blocks=1)):
        runs["1 actor"] = solve(graph(), "synchronous", blocks=1)
        runs["2 actors"] = solve(graph(), "synchronous", blocks=2)
        runs["4 actors"] = solve(shards, "synchronous", blocks=4)
        runs["4 shards on 2"] = solve(shards, "synchronous", blocks=2)
        tiny = solve(Problem.from_edges(2, [0], [1], cost=[1, 2]), blocks=3)[0]["chosen"]
        return {"runs": runs, "tiny": tiny, "left running": ray.is_initialized()}


def tasks(folder):
    def die_once(item):
        if item == 3 and not Path(folder, "died").exists():
            Path(folder, "died").touch()
            os.kill(os.getpid(), signal.SIGKILL)
        return item * item

    def refuse(item):
        raise InfeasibleError(f"not {item}")

    def alone(item):
        with Path(folder, "busy").open("x"):
            time.sleep(0.05)
        Path(folder, "busy").unlink()

    with task_pool(Placement(blocks=1)) as pool:
        with task_pool(Placement(blocks=1, threads=1)) as narrow:
            list(narrow.map(alone, range(8)))
        return {
            "workers": [pool.workers, narrow.workers],
            "squares": list(pool.map(die_once, range(40))),
            "refused": failure(list, pool.map(refuse, range(9))),
            "always": failure(list, pool.map(lambda _: os._exit(1), [0])),
        }


def lost_actors(folder):
    shards = split_graph(graph(), Path(folder, "shards"), 2)

    def once(step, blocks):
        if step == 12:
            kill_an_actor(blocks)

    with connect(Placement(blocks=2)):
        return {
            "undisturbed": solve(shards, blocks=2),
            "checkpoint": solve(shards, at_step=once, blocks=2, checkpoint=folder),
            "always": failure(solve, graph(50), at_step=lambda _, b: kill_an_actor(b), blocks=1),
        }


def lost_driver(folder, fate):
    shards = split_graph(graph(), Path(folder, "shards"), 2)

    def die(step, blocks):
        if step == 12:
            os.kill(os.getpid(), signal.SIGKILL)

    if fate == "dies":
        solve(shards, at_step=die, blocks=2, checkpoint=folder)
    with connect(Placement(blocks=2)):
        return [solve(shards, blocks=2), solve(shards, blocks=2, checkpoint=folder)]


def lost_node(folder, *pids):
    hosts, shards = [], split_graph(graph(), Path(folder, "shards"), 3)

    def pull_the_plug(step, blocks):
        hosts.append(sorted(blocks.hosts))
        if step == 12:
            for pid in map(int, pids):
                os.kill(pid, signal.SIGKILL)

    with connect(Placement(blocks=3)):
        undisturbed = solve(shards, blocks=3)
        disturbed = solve(shards, at_step=pull_the_plug, blocks=3, checkpoint=folder)
    return {"runs": [undisturbed, disturbed], "before": hosts[0], "after": hosts[-1]}


def killed_writers(folder):
    """The first worker to write a shard dies halfway, as does the first to write an answer."""
    import ray

    def plant_fault():
        whole = Folder.writing

        @contextmanager
        def writing(self, name=""):
            with whole(self, name):
                yield
                kind = name.partition("-")[0]
                if kind in ("shard", "answer") and Path(folder, "armed").exists():
                    with suppress(FileExistsError):
                        (copy := Path(folder, "deaths", kind)).mkdir(parents=True)
                        for file in self.local_path.glob(f"{name}*"):
                            os.truncate(file, file.stat().st_size // 2)
                        with suppress(shutil.Error):  # the others go on renaming their files
                            shutil.copytree(self.local_path, copy, dirs_exist_ok=True)
                        os.kill(os.getpid(), signal.SIGKILL)

        Folder.writing = writing

    def run(name):
        shards = Path(folder, f"{name}-shards")
        split_graph(f"{folder}/edges/", shards, 2, placement=Placement(blocks=2))
        solution = dgmds.solve(
            shards, method="bpd", step=0.05, blocks=2, output=f"{folder}/{name}/"
        )
        return sorted(solution.vertices)

    with events_to_the_log():
        ray.init(runtime_env={"worker_process_setup_hook": plant_fault}, log_to_driver=False)
        undisturbed = run("undisturbed")
        Path(folder, "armed").touch()
        return {"undisturbed": undisturbed, "disturbed": run("answer")}


def idle_nodes():
    """How many workers the autoscaler is told are idle, which are those that it may remove."""
    import ray
    from ray.autoscaler.v2.sdk import get_cluster_status

    def idle(expected):
        deadline = time.monotonic() + 60
        while True:
            nodes = get_cluster_status(ray.get_runtime_context().gcs_address).idle_nodes
            count = sum(not node.ip_address.endswith(".1") for node in nodes)
            if count == expected or time.monotonic() > deadline:
                return count
            time.sleep(0.1)

    with events_to_the_log():
        ray.init(log_to_driver=False)
        found = {"before": idle(2)}
        with task_pool(Placement(blocks=4)):  # no task is ever given to it
            found["between tasks"] = idle(0)
        return found | {"after": idle(2)}


def other_version():
    import ray

    ray.__version__ = "2.0.0"
    return failure(solve, graph(50), blocks=1)


def faults(folder):
    import ray

    shards = split_graph(graph(200), folder, 2)
    path = Path(folder, shards.manifest["shards"][1]["file"])
    data = bytearray(path.read_bytes())
    data[len(data) // 2] ^= 1
    path.write_bytes(data)
    with connect(Placement(blocks=2)):
        found = {
            "corrupt": failure(solve, Shards.open(folder), blocks=2),
            "starting": nodes_are_starting(),
            "threads": failure(solve, graph(50), blocks=1, threads=64),
            "memory": failure(await_cpus, ResourceDemand.of(Placement(), 1, 10**13), Clock()),
            "full": failure(solve, graph(), blocks=1, checkpoint=Path(folder, "small disk")),
        }
        ray.util.placement_group([{"CPU": 2}]).wait(30)
        return found | {"busy": failure(solve, graph(50), blocks=1)}


def unshared(folder):
    split_graph(graph(200), Path(folder, "shards"), 3)
    with connect(Placement(blocks=3)):
        return [
            failure(solve, Shards.open(Path(folder, "shards")), blocks=3),
            failure(solve, graph(200), blocks=3, checkpoint=Path(folder, "checkpoints")),
        ]


def addresses(*addresses):
    import socket

    from dgmds.engine.ray import cluster

    def join(address):
        with connect(Placement(address=address)):
            pass

    cluster.REACH_SECONDS = 1
    with socket.create_server(("127.0.0.1", 7000)):
        return [failure(join, address) for address in addresses]


def refusals(lines):
    """What each of these commands says as it exits with 2."""
    errors = []
    for line in json.loads(lines):
        with redirect_stderr(io.StringIO()) as error:
            try:
                main(line)
            except SystemExit as ending:
                errors.append(error.getvalue() if ending.code == 2 else f"{line}: not refused")
    return errors


def private():
    import ray

    def note_links(step, blocks):
        found["links"] = blocks.repeat(lambda host: type(*host._mesh._links.values()).__name__)

    before = dict(os.environ), signal.getsignal(signal.SIGTERM)
    with connect(Placement(blocks=2)):
        after = dict(os.environ), signal.getsignal(signal.SIGTERM)
        token = ray.remote(lambda: [os.environ["RAY_AUTH_MODE"], os.environ["RAY_AUTH_TOKEN"]])
        found = {"token": ray.get(token.remote()), "node": ray.util.get_node_ip_address()}
        found["worker's parent"] = ray.get(
            ray.remote(lambda: psutil.Process().parent().cmdline()).remote()
        )
        found["size"] = len(solve(graph(200), at_step=note_links, blocks=2)[0]["chosen"])
    changed = {name for name, _ in before[0].items() ^ after[0].items()}
    return found | {"changed": sorted(changed), "handler kept": before[1] == after[1]}


if __name__ == "__main__":
    logging.basicConfig(level=logging.INFO)
    checkpoints.WORK_FOR_EACH_SAVE = 0
    print(json.dumps(globals()[sys.argv[1]](*sys.argv[2:])))
