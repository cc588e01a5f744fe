import logging
import signal
import subprocess
import sys
from pathlib import Path

import pytest
from hypothesis import HealthCheck, settings

from tests.offline import offline, on_ray, s3  # noqa: F401

ROOT = Path(__file__).resolve().parents[1]

# A shell's background job ignores Ctrl-C, and so would the commands that the tests interrupt.
signal.signal(signal.SIGINT, signal.default_int_handler)

settings.register_profile(
    "seeded",
    derandomize=True,
    deadline=None,
    database=None,
    max_examples=60,
    suppress_health_check=list(HealthCheck),
)
settings.load_profile("seeded")


def pytest_make_parametrize_id(val, argname):
    """pytest would name the case by the bytes, which nobody can read, and which may hold a time."""
    if isinstance(val, bytes):
        pytest.fail(f"{argname} is {val[:30]!r}: give the case an id", pytrace=False)


@pytest.fixture(scope="session")
def shared():
    """The folder of public graphs and texts beside the checkout."""
    folder = ROOT.parent / "shared"
    if not folder.is_dir():
        pytest.skip("the public graphs and texts are not in ../shared")
    return folder


@pytest.fixture
def cli(capsys, monkeypatch):
    """Run a command in this process; gives `returncode`, `stdout` and `stderr`."""
    from dgmds.cli.main import main

    logger = logging.getLogger("dgmds")
    for setting in "handlers", "level", "propagate":  # the command sets them; this puts them back
        monkeypatch.setattr(logger, setting, getattr(logger, setting))

    def run(*arguments):
        capsys.readouterr()
        with pytest.raises(SystemExit) as exit:
            main([str(argument) for argument in arguments])
        return subprocess.CompletedProcess(arguments, exit.value.code or 0, *capsys.readouterr())

    return run


@pytest.fixture(scope="session")
def dgmds_command():
    """The start of a command line, for tests that need a process of their own."""
    return [sys.executable, "-m", "dgmds"]
