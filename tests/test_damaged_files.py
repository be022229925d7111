"""Counts, maps, kept insects and experiments, damaged at random: a result or a clean refusal."""

import json
from itertools import product

import numpy as np
import pytest
from experiment_helpers import FIELD
from helpers import ROOT, SAMPLES
from hypothesis import given, settings
from hypothesis import strategies as st

import talhao
from talhao.abm.stock import Stock
from talhao.analysis.experiments.design import make_design
from talhao.analysis.experiments.journal import Journal
from talhao.analysis.experiments.runs import Run
from talhao.landscapes.counts import CountColumns, read_counts

STORED = SAMPLES / "format-1"
FARM = (ROOT / "examples" / "farm-map" / "farm.geojson").read_bytes()
NOISE = st.binary(max_size=4) | st.text('[]{}",;:.-e09\n', max_size=4).map(str.encode)
ODD = st.sampled_from([None, True, -1, 0, 1e308, float("nan"), 10**400, "", "x", [], {}, [[]]])


@st.composite
def damaged(draw, whole):
    """Cut short, or with some bytes overwritten, or some replaced by others."""
    start, noise = draw(st.integers(0, len(whole))), draw(NOISE)
    lost = draw(st.sampled_from([len(noise), len(noise), 0, 9, len(whole)]))
    return whole[:start] + noise + whole[start + lost :]


@st.composite
def with_an_odd_value(draw, value, top=True):
    """Still JSON, which damaged bytes seldom are."""
    if not (isinstance(value, dict | list) and value and draw(st.integers(0, 7))):
        changed = draw(ODD)
    else:
        changed = value.copy()
        key = draw(st.sampled_from(list(value) if isinstance(value, dict) else range(len(value))))
        changed[key] = draw(with_an_odd_value(value[key], top=False))
    return json.dumps(changed).encode() if top else changed


def damaged_json(whole):
    return damaged(whole) | with_an_odd_value(json.loads(whole))


def assert_read_or_refused(path, data, read):
    path.write_bytes(data)
    try:
        read()
    except talhao.InputError as error:
        assert path.name in str(error)  # noqa: PT017


@given(damaged((SAMPLES / "counts" / "scouting.csv").read_bytes()))
def test_counts(tmp_path, data):
    path, columns = tmp_path / "mine.csv", CountColumns("larvae", "column", "row", ["date"])
    assert_read_or_refused(path, data, lambda: read_counts(path, columns))


@settings(max_examples=60)
@given(damaged_json(FARM))
def test_a_map(tmp_path, data):
    path = tmp_path / "mine.geojson"
    changes = {"landscape.map": {"file": path, "spacing": 25}}
    assert_read_or_refused(path, data, lambda: talhao.load("coffee-lattice", changes))


@pytest.fixture(scope="module")
def miner():
    return talhao.load(STORED / "trial.toml").species["miner"]


@given(damaged((STORED / "result" / "insects.npz").read_bytes()))
def test_kept_insects(miner, tmp_path, data):
    assert_read_or_refused(tmp_path / "insects.npz", data, lambda: Stock(tmp_path, "miner", miner))


@given(damaged_json((STORED / "experiment" / "experiment.json").read_bytes()))
def test_an_experiments_record(tmp_path, data):
    assert_read_or_refused(tmp_path / "experiment.json", data, Journal(tmp_path).read_record)


@pytest.fixture(scope="module")
def saved_run(tmp_path_factory):
    task = next(make_design(talhao.load(FIELD), None, ["none"], 1, None).tasks())
    journal = Journal(tmp_path_factory.mktemp("journal"))
    journal.save(task, Run({"pest_days": 7.0}, [], {"pests": np.arange(50.0)}))
    (path,) = journal.folder.glob("runs/*.npz")
    return journal, task, path, path.read_bytes()


def assert_whole_or_missing(saved_run, data):
    journal, task, path, _ = saved_run
    path.write_bytes(data)
    if run := journal.load(task):
        assert run.figures == {"pest_days": 7.0}
        assert {name: one.tolist() for name, one in run.traces.items()} == {"pests": [*range(50)]}


@given(st.data())
def test_a_saved_run_is_whole_or_is_made_again(saved_run, data):
    assert_whole_or_missing(saved_run, data.draw(damaged(saved_run[-1])))


def test_so_is_one_with_a_flipped_bit_in_its_index(saved_run):
    whole = saved_run[-1]
    for place, bit in product(range(whole.index(b"PK\1\2"), len(whole)), (1, 64)):
        flipped = bytes([whole[place] ^ bit])
        assert_whole_or_missing(saved_run, whole[:place] + flipped + whole[place + 1 :])
