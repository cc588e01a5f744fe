"""The cache, as processes meet it: a package of three modules, changed and damaged between runs."""

import os
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

import dgmds

SOURCES = {
    "__init__.py": "",
    "constants.py": "STEP = 1\n",
    "inner.py": """
from dgmds.support.jit import inlined
from toy.constants import STEP

@inlined
def raised(x):
    return x + STEP
""",
    "outer.py": """
from dgmds.support.jit import kernel
from toy import inner

@kernel
def doubled(x):
    return 2 * inner.raised(x)
""",
}
RUN = "from toy.outer import doubled; print(doubled(10), len(doubled.stats.cache_misses))"


class Toy:
    def __init__(self, folder):
        self.folder, self.cache = folder, folder / "cache"

    def start(self, before=""):
        path = os.pathsep.join([str(self.folder), str(Path(dgmds.__file__).parents[1])])
        settings = {"DGMDS_CACHE_DIR": str(self.cache), "PYTHONPATH": path}
        command = [sys.executable, "-B", "-c", f"{before}\n{RUN}"]
        return subprocess.Popen(command, env=os.environ | settings, stdout=subprocess.PIPE)

    def run(self, before=""):
        """The kernel's answer, and whether it had to be compiled."""
        return finish(self.start(before))

    def edit(self, name, old, new):
        path = self.folder / "toy" / name
        path.write_text(path.read_text().replace(old, new))


def finish(process):
    answer, compiled = map(int, process.communicate(timeout=300)[0].split())
    return answer, bool(compiled)


@pytest.fixture(scope="module")
def first_runs(tmp_path_factory):
    toy = Toy(tmp_path_factory.mktemp("toy"))
    (toy.folder / "toy").mkdir()
    for name, source in SOURCES.items():
        (toy.folder / "toy" / name).write_text(source)
    return toy, [finish(process) for process in [toy.start(), toy.start()]]


@pytest.fixture
def toy(first_runs, tmp_path):
    return Toy(shutil.copytree(first_runs[0].folder, tmp_path / "copy"))


def test_processes_that_start_together_compile_once(first_runs):
    assert sorted(first_runs[1]) == [(22, False), (22, True)]


def test_another_path_and_other_code_in_the_file_compile_nothing(toy):
    toy.edit("inner.py", "@inlined", "def unrelated():\n    pass\n\n@inlined")
    assert toy.run() == (22, False)


@pytest.mark.parametrize(
    ("edit", "answer"), [(("inner.py", "x +", "x -"), 18), (("constants.py", "1", "5"), 30)]
)
def test_a_change_in_what_a_kernel_inlines_is_noticed(toy, edit, answer):
    toy.edit(*edit)
    assert toy.run() == (answer, True)


def test_a_new_version_compiles_afresh_and_clears_out_entries_long_unused(toy):
    old, foreign = list(toy.cache.iterdir()), toy.cache / "notes.txt"
    foreign.touch()
    for path in [*old, foreign]:
        os.utime(path, (0, 0))
    assert toy.run("import dgmds.version as v; v.__version__ = 'next'") == (22, True)
    assert old and foreign.exists() and not any(path.exists() for path in old)


def test_damaged_entries_are_replaced(toy):
    for path in toy.cache.iterdir():
        stored = path.read_bytes()
        path.write_bytes(stored[:2000] + bytes(64) + stored[2064:] if "doub" in path.name else b"")
    assert [toy.run(), toy.run()] == [(22, True), (22, False)]


def test_a_failed_write_leaves_nothing_and_ends_no_run(toy):
    pytest.importorskip("resource")
    shutil.rmtree(toy.cache)
    assert toy.run("import resource as r; r.setrlimit(r.RLIMIT_FSIZE, (99, 99))") == (22, True)
    assert not list(toy.cache.iterdir())


def test_loading_can_stop_at_the_first_kernel_that_is_missing(toy):
    preload = """
from dgmds.support.kernel_cache import until_first_miss
from toy.outer import doubled
with until_first_miss():
    doubled(10)
    doubled(0.5)
    raise SystemExit("it compiled")
"""
    assert toy.run(preload) == (22, False)
