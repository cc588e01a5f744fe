import shlex
import tomllib

import pytest
import yaml
from packaging.requirements import Requirement

import dgmds
from tests.offline import ROOT

DEPENDENCIES = tomllib.loads((ROOT / "pyproject.toml").read_text())["project"]["dependencies"]
(RAY,) = (line for line in DEPENDENCIES if line.startswith("ray"))


def read(name):
    return yaml.safe_load((ROOT / name).read_text())


def test_ray_accepts_the_cluster_file_which_has_a_token_and_a_private_dashboard():
    from ray.autoscaler._private.util import prepare_config, validate_config

    config = read("cluster.yaml")
    validate_config(prepare_config(config))
    assert config["auth_mode"] == "token"
    assert "--dashboard-host=127.0.0.1" in config["head_start_ray_commands"][-1]
    assert any(RAY in command for command in config["setup_commands"])


def test_the_runtime_environment_has_every_dependency_but_ray():
    from ray.runtime_env import RuntimeEnv

    packages = RuntimeEnv(**read("jobs/runtime-env.yaml")).pip_config()["packages"]
    assert sorted([*packages, RAY]) == sorted(DEPENDENCIES)


def test_the_kuberay_manifest_fits_this_release(cli):
    manifest = read("jobs/rayjob.yaml")
    cluster = manifest["spec"]["rayClusterSpec"]
    assert (manifest["apiVersion"], manifest["kind"]) == ("ray.io/v1", "RayJob")
    assert cluster["authOptions"] == {"mode": "token"}
    assert cluster["rayVersion"] in Requirement(RAY).specifier
    for group in (cluster["headGroupSpec"], *cluster["workerGroupSpecs"]):
        assert cluster["rayVersion"] in group["template"]["spec"]["containers"][0]["image"]
    assert f"dgmds-{dgmds.__version__}-" in manifest["spec"]["runtimeEnvYAML"]
    words = shlex.split(manifest["spec"]["entrypoint"])
    usage = cli(words[3], "--help").stdout
    assert all(word in usage for word in words[4:] if word.startswith("-"))


@pytest.mark.parametrize("output", ["chosen.txt", "file:///no/such/folder/chosen.txt"])
def test_a_job_refuses_an_output_that_would_be_lost(tmp_path, monkeypatch, capsys, output):
    from dgmds.cli.job import run_job

    (tmp_path / "working_dir_files").mkdir()
    monkeypatch.chdir(tmp_path / "working_dir_files")
    monkeypatch.setattr("sys.argv", ["solve.py", "graph.txt", "-o", output])
    with pytest.raises(SystemExit, match="2"):
        run_job("solve")
    assert ("cannot write" if "://" in output else "Ray deletes") in capsys.readouterr().err
