"""The wheel, and numba's cache."""

import os
import shutil
import subprocess
import sys
import zipfile

import pytest
from helpers import ROOT

FOLDERS = ("abm", "analysis", "inputs", "landscapes", "species")


def python(code, folder, **variables):
    done = subprocess.run(
        [sys.executable, "-c", code],
        cwd=folder,
        env=os.environ | {name: str(value) for name, value in variables.items()},
        capture_output=True,
        text=True,
    )
    assert done.returncode == 0, done.stderr
    return done.stdout.strip()


@pytest.fixture(scope="module")
def unpacked(tmp_path_factory):
    """A wheel built from a checkout without links, as on Windows."""
    checkout, site = tmp_path_factory.mktemp("checkout"), tmp_path_factory.mktemp("site")
    for folder in FOLDERS:
        shutil.copytree(ROOT / folder, checkout / folder)
    shutil.copytree(ROOT / "talhao", checkout / "talhao", ignore=shutil.ignore_patterns(*FOLDERS))
    for name in ("pyproject.toml", "README.md", "LICENSE"):
        shutil.copy(ROOT / name, checkout)
    build = [sys.executable, "-m", "build", "--wheel", "--no-isolation", checkout]
    subprocess.run(build, check=True, capture_output=True)
    with zipfile.ZipFile(next(checkout.glob("dist/*.whl"))) as wheel:
        wheel.extractall(site)
    return site


def test_the_wheel_holds_every_source_and_data_file(unpacked):
    expected = {
        ("" if folder == "talhao" else "talhao/") + path.relative_to(ROOT).as_posix()
        for folder in ("talhao", *FOLDERS)
        for path in (ROOT / folder).rglob("*.*")
        if path.suffix != ".pyc"
    }
    files = (path for path in (unpacked / "talhao").rglob("*.*") if path.suffix != ".pyc")
    assert {path.relative_to(unpacked).as_posix() for path in files} == expected


def test_an_edit_to_a_rule_is_seen_by_cached_code_in_another_file(unpacked, tmp_path):
    site = shutil.copytree(unpacked, tmp_path / "site")
    code = "from talhao.abm.rules import breeding; print(breeding.egg_key(1, 2, 3))"
    before = python(code, site, NUMBA_CACHE_DIR=tmp_path / "cache")
    assert list((tmp_path / "cache").rglob("breeding.egg_key*.nbi"))
    chance = site / "talhao" / "abm" / "rules" / "chance.py"
    chance.write_text(chance.read_text().replace("_MOST_PURPOSES = 256", "_MOST_PURPOSES = 5120"))
    assert python(code, site, NUMBA_CACHE_DIR=tmp_path / "cache") != before


def test_rules_compile_when_no_cache_can_be_written(unpacked, tmp_path):
    (tmp_path / "file").touch()
    code = "from talhao.abm.rules import life; print(life.has_reached(3, 3))"
    assert python(code, unpacked, NUMBA_CACHE_DIR=tmp_path / "file" / "cache") == "True"
    assert not list(unpacked.rglob("*.nbi"))


def test_help_does_not_wait_for_the_heavy_libraries(tmp_path):
    code = "import sys, talhao.cli; print({'mesa', 'numba', 'pandas', 'numpy'} & set(sys.modules))"
    assert python(code, tmp_path) == "set()"


@pytest.mark.skipif(not hasattr(os, "fork"), reason="this system does not fork")
def test_a_forked_child_can_run_after_its_parent_has(tmp_path):
    code = """if True:
        import multiprocessing, talhao
        def final(seed):
            return int(talhao.run("coffee-lattice", days=30, seed=seed).daily["count"].sum())
        first = final(1)
        with multiprocessing.get_context("fork").Pool(1) as pool:
            print(pool.apply_async(final, [1]).get(timeout=120) == first)
    """
    assert python(code, tmp_path) == "True"
