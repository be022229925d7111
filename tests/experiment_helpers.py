"""What the tests of comparisons, sweeps and clusters share."""

import os
import shutil
import subprocess
import sysconfig
import time
from contextlib import contextmanager

from helpers import SAMPLES

import talhao

FIELD = SAMPLES / "policies.toml"


class Weekly(talhao.Policy):
    """Spray when five plants hold more than twenty larvae."""

    def visit(self, plot):
        if plot.sample(5).sum() > 20:
            plot.spray("oil")


@contextmanager
def started(program, *arguments, **options):
    """An installed command, running beside the test and ended with it."""
    path = shutil.which(program, path=sysconfig.get_path("scripts"))
    options = {"stdout": subprocess.DEVNULL, "stderr": subprocess.DEVNULL} | options
    options["env"] = os.environ | {"PYTHONIOENCODING": "utf-8"} | options.get("env", {})
    with subprocess.Popen([path, *map(str, arguments)], encoding="utf-8", **options) as process:
        try:
            yield process
        finally:
            process.kill()


def wait_until(condition):
    """The limit only keeps a broken test from hanging."""
    limit = time.monotonic() + 300
    while not (value := condition()):
        assert time.monotonic() < limit
        time.sleep(0.01)
    return value


def saved_runs(folder):
    """When each was written, by name."""
    return {path.name: path.stat().st_mtime_ns for path in folder.glob("runs/arm-*.npz")}


def as_csv(table):
    return table.to_csv(index=False, lineterminator="\n")


def text_of(path):
    return path.read_text(encoding="utf-8")
