"""A large case's limits to watch are found in a second process."""

import sys

import psutil
import pytest
from pandas.testing import assert_frame_equal

import hted
from experiments.sensitivity import Probe
from experiments.watch_helper import WatchHelper
from tests.cases import heating
from tests.commands import succeed

LARGE = {"technologies.boiler.max_units": 40, "technologies.pump.max_units": 40}


@pytest.fixture(scope="module")
def alone():
    watch = hted.plan(heating(LARGE), days=1, jobs=1)["watch"]
    assert watch["fires_up_at"].notna().any()
    return watch


def helpers():
    children = psutil.Process().children()
    return [one for one in children if one.status() != psutil.STATUS_ZOMBIE and "watch_helper" in str(one.cmdline())]


def test_the_helper_finds_the_same_limits_and_tells_its_moves(alone, tmp_path, monkeypatch):
    monkeypatch.setattr(Probe, "fires", lambda *_: pytest.fail("this process tried a move"))
    heating(LARGE).save(tmp_path / "site")
    ended = succeed("plan", tmp_path / "site", "--days", 1, "--jobs", 2, "--out", tmp_path / "out")
    assert_frame_equal(hted.load_results(tmp_path / "out")["watch"], alone)
    assert "gas.price done" in ended.err
    assert helpers() == []


def test_what_a_killed_helper_leaves_is_found_here(alone, monkeypatch):
    begin = WatchHelper.begin

    def begin_and_kill(self, state):
        (helper,) = helpers()
        helper.kill()
        begin(self, state)

    monkeypatch.setattr(WatchHelper, "begin", begin_and_kill)
    assert_frame_equal(hted.plan(heating(LARGE), days=1, jobs=2)["watch"], alone)


def test_no_helper_is_needed_where_python_cannot_be_started(alone, monkeypatch):
    monkeypatch.setattr(sys, "executable", "")
    assert_frame_equal(hted.plan(heating(LARGE), days=1, jobs=2)["watch"], alone)


def test_a_stop_ends_the_helper():
    def stop_when_planning(line, is_done):
        if "planning stage" in line:
            assert len(helpers()) == 1
            raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        hted.plan(heating(LARGE), days=1, jobs=2, progress=stop_when_planning)
    assert helpers() == []
