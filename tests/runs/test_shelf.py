"""shelf/ holds what earlier releases stored. Never regenerate it.

eb34b1d built the forcing, built.nc. Each of `COMMITS` then ran the commands below into the folder
of its name. Only d5ac8c1 could write regions, origins, dormancy and the bed, and fit to a table.
6670c78, which is 0.2.0, ran food.toml.
"""

import json
import shutil
from pathlib import Path

import netCDF4
import pandas as pd
import pytest
import xarray as xr

import fvbio
from fvbio.analysis.currents import mean_current
from tests.helpers.manual import fvbio_command

COMMITS = ("eb34b1d", "d5ac8c1")
SWEEP = "sweep plain.toml --vary q10=2,4"
CALIBRATE = "calibrate plain.toml tows.csv --fit q10 --most-steps 1"
TABLES = {"eb34b1d": "", "d5ac8c1": "--table nitrate=tows.csv"}
STORED = Path(__file__).with_name("shelf")


@pytest.fixture(autouse=True)
def moved(tmp_path, monkeypatch):
    monkeypatch.chdir(shutil.copytree(STORED, tmp_path / "project"))


@pytest.fixture
def repeat(monkeypatch):
    """Repeats a command, which must find every run that it needs."""

    def run(command, result):
        monkeypatch.setattr("fvbio.fitting.ensemble.watch", lambda *_: pytest.fail("ran again"))
        result.unlink()
        fvbio_command(f"{command} --out {result.parent}")

    return run


@pytest.mark.parametrize("commit", COMMITS)
def test_a_stored_sweep_is_reused(commit, repeat):
    table = Path(commit, "sweep", "sweep.csv")
    repeat(SWEEP, table)
    pd.testing.assert_frame_equal(pd.read_csv(table), pd.read_csv(STORED / table))


@pytest.mark.parametrize("commit", COMMITS)
def test_a_stored_calibration_is_reused(commit, repeat):
    file = Path(commit, "calibration", "calibration.json")
    assert fvbio.load_case(file.with_name("calibrated.toml")).time.days == 60
    repeat(f"{CALIBRATE} {TABLES[commit]}", file)
    now, then = (json.loads(each.read_text())["skill"] for each in (file, STORED / file))
    for years in ("fit_years", "held_out_years"):
        assert now[years]["rmse"] == pytest.approx(then[years]["rmse"])


def test_stored_forcing_gives_the_result_that_it_gave():
    fvbio_command(f"{SWEEP} --out again")
    tables = (pd.read_csv(f"{folder}/sweep.csv") for folder in ("again", "eb34b1d/sweep"))
    pd.testing.assert_frame_equal(*tables)


def test_a_stored_run_with_regions_and_origins_opens():
    with fvbio.open_run("d5ac8c1/run") as run:
        whole = run.regions["dye_inventory"].sel(region="everywhere")
        assert whole.values == pytest.approx(run.budget["dye_inventory"].values)
        assert [region.name for region in run.named_regions] == ["shoal", "everywhere"]
        for name in ("dye", "pseudocalanus_adult"):
            parts = (run.maps[f"{name}_from_{at}"] for at in ("shoal", "elsewhere", "boundary"))
            assert sum(parts).values == pytest.approx(run.maps[name].values)


@pytest.mark.parametrize(("commit", "file"), [("d5ac8c1", "regions"), ("6670c78", "food")])
def test_it_resumes_as_if_it_had_never_stopped(commit, file):
    case = fvbio.load_case(f"{file}.toml", {"time.days": 2})
    resumed = fvbio.run(case, f"{commit}/run", resume=True, quiet=True)
    unbroken = fvbio.run(case, "unbroken", quiet=True)
    for name in ("maps.nc", "stations.nc", "budget.nc", "regions.nc"):
        found, wanted = (xr.load_dataset(folder / name) for folder in (resumed, unbroken))
        round_off = [variable for variable in wanted if variable.endswith("_residual")]
        xr.testing.assert_allclose(found.drop_vars(round_off), wanted.drop_vars(round_off))
    summary = json.loads((resumed / "summary.json").read_text())
    assert max(summary["residuals"].values()) < 1e-12


def test_a_moved_project_keeps_its_mean_current():
    run = fvbio.open_run("d5ac8c1/run")
    assert not Path(run.case["forcing"]["archive"][0]).exists()
    velocity, method = mean_current(run)
    assert abs(velocity).max() > 0 and str(Path.cwd() / "built.nc") in method

    # Another archive of the same name is not taken for it.
    with netCDF4.Dataset("built.nc", "a") as archive:
        archive["u"][:] *= 2
    with pytest.raises(fvbio.InputError, match="no longer what the run read"):
        mean_current(run)
