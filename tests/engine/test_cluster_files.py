import json
import re
import shlex
import tomllib
from pathlib import Path

import pytest
import yaml
from packaging.requirements import Requirement

import dgmds
from tests.offline import ROOT

PROJECT = tomllib.loads((ROOT / "pyproject.toml").read_text())["project"]
DEPENDENCIES = PROJECT["dependencies"]
EXTRAS = sorted(PROJECT["optional-dependencies"].keys() - {"test", "benchmark"})
(RAY,) = (line for line in DEPENDENCIES if line.startswith("ray"))


def read(name):
    return yaml.safe_load((ROOT / name).read_text())


def prepared(config):
    """As `ray up` would have it, if it accepts it."""
    from ray.autoscaler._private import util

    known = json.loads((Path(util.__file__).parents[1] / "ray-schema.json").read_text())[
        "properties"
    ]
    if "auth_mode" not in known:
        pytest.skip("cluster.yaml installs a later Ray than this one")
    util.validate_config(config := util.prepare_config(config))
    return config


MANIFEST = read("jobs/rayjob.yaml")


def test_ray_accepts_the_cluster_file_which_has_a_token_and_a_private_dashboard():
    config = prepared(read("cluster.yaml"))
    assert config["auth_mode"] == "token"
    assert "--dashboard-host=127.0.0.1" in config["head_start_ray_commands"][-1]
    (installed,) = re.findall(r'"(ray\[.*?)"', " ".join(config["setup_commands"]))
    assert MANIFEST["spec"]["rayClusterSpec"]["rayVersion"] in Requirement(installed).specifier


def test_the_cluster_file_s_lines_for_aws_leave_no_limit_to_ray_s_example():
    text = (ROOT / "cluster.yaml").read_text()
    for_aws = yaml.safe_load(re.sub(r"(?m)^# ", "", text[text.index("# provider:") :]))
    config = prepared(read("cluster.yaml") | for_aws)
    assert config["max_workers"] == config["available_node_types"]["worker"]["max_workers"] == 16
    assert all("dgmds-venv" in command for command in config["head_setup_commands"])


def test_the_image_has_all_that_is_installed_and_is_warmed():
    lines = [line.split() for line in (ROOT / "jobs/Dockerfile").read_text().splitlines() if line]
    copied = {name for words in lines if words[0] == "COPY" for name in words[2:-1]}
    assert all((ROOT / name).exists() for name in copied)
    assert copied >= {"pyproject.toml", PROJECT["readme"], "dgmds", "partition"}
    assert any(f'"/tmp/dgmds[{",".join(EXTRAS)}]"' in words for words in lines)
    assert lines[-1] == ["RUN", "dgmds", "warmup"]


def test_the_runtime_environment_has_every_dependency_and_extra_but_ray():
    from ray.runtime_env import RuntimeEnv

    packages = RuntimeEnv(**read("jobs/runtime-env.yaml")).pip_config()["packages"]
    optional = {line for extra in EXTRAS for line in PROJECT["optional-dependencies"][extra]}
    assert sorted([*packages, RAY]) == sorted({*DEPENDENCIES, *optional})


def test_the_kuberay_manifest_fits_this_release(cli):
    cluster = MANIFEST["spec"]["rayClusterSpec"]
    assert (MANIFEST["apiVersion"], MANIFEST["kind"]) == ("ray.io/v1", "RayJob")
    assert MANIFEST["spec"]["submissionMode"] == "K8sJobMode"
    assert cluster["authOptions"] == {"mode": "token"}
    assert cluster["rayVersion"] in Requirement(RAY).specifier
    for group in (cluster["headGroupSpec"], *cluster["workerGroupSpecs"]):
        assert cluster["rayVersion"] in group["template"]["spec"]["containers"][0]["image"]
    assert f"dgmds-{dgmds.__version__}-" in MANIFEST["spec"]["runtimeEnvYAML"]
    assert f".whl[{','.join(EXTRAS)}]" in MANIFEST["spec"]["runtimeEnvYAML"]
    words = shlex.split(MANIFEST["spec"]["entrypoint"])
    usage = cli(words[3], "--help").stdout
    assert all(word in usage for word in words[4:] if word.startswith("-"))
    (workers,) = cluster["workerGroupSpecs"]
    cpus = workers["template"]["spec"]["containers"][0]["resources"]["limits"]["cpu"]
    assert int(words[words.index("--threads") + 1]) <= int(cpus)
    assert int(words[words.index("--blocks") + 1]) <= workers["maxReplicas"]
