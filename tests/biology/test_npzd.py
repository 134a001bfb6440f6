import numpy as np
import pytest
from scipy.integrate import solve_ivp

from fvbio.biology.npzd.settings import NPZD_POOLS
from fvbio.kernels.batches import BATCH
from tests.biology.tank import Tank

START = dict(zip(NPZD_POOLS, (6.0, 0.4, 0.2, 0.5), strict=True))
AFLOAT = {"phytoplankton_sinking": 0, "detritus_sinking": 0}
CLEAR = {"phytoplankton_attenuation": 0, "detritus_attenuation": 0}


def response(light):
    return (1 - np.exp(-0.05 * light)) * np.exp(-0.001 * light)


def equations(_, pools, temperature, light):
    n, p, z, d = pools
    f = np.exp(-0.07 * abs(temperature - 20))
    uptake = 2.8 * f * n / (0.5 + n) * response(light) * p
    grazing = 0.6 * np.exp(-0.09 * abs(temperature - 20)) * p**2 / (0.25 + p**2) * z
    decay = 0.02 * np.exp(0.07 * temperature) * d
    return [
        0.3 * grazing + decay - uptake,
        uptake - grazing - 0.09 * f * p**2,
        0.3 * grazing - 0.1 * z**2,
        0.4 * grazing + 0.09 * f * p**2 + 0.07 * z**2 - decay,
    ]


def test_a_bloom_converges_on_the_equations_at_second_order():
    light = 0.45 * 100 * (1 - np.exp(-0.08 * 10)) / (0.08 * 10)
    exact = solve_ivp(equations, (0, 12), [*START.values()], args=(8, light), rtol=1e-10).y[:, -1]
    errors = []
    for step in (1 / 12, 1 / 24):
        tank = Tank({"npzd": {"initial": START} | AFLOAT | CLEAR}, [[10]], temperature=8)
        tank.run(12, step)
        errors.append(abs([tank[pool].item() for pool in NPZD_POOLS] - exact).max())
    assert errors[0] < 0.005
    assert np.log2(errors[0] / errors[1]) > 1.8


def uptake_per_day(tank):
    tank.step(1e-6)
    return tank.account("nitrate")[:, 2] / 1e-6


def test_each_layer_is_shaded_by_those_above():
    thickness, attenuation = np.array([2.0, 5, 20]), 0.08 + 0.06 * 0.4 + 0.01 * 0.5
    at_levels = 45 * np.exp(-attenuation * np.array([0, 2, 7, 27]))
    light = -np.diff(at_levels) / (attenuation * thickness)
    tank = Tank({"npzd": {"initial": START}}, [thickness], temperature=20)
    expected = 2.8 * 6 / 6.5 * 0.4 * thickness @ response(light)
    assert uptake_per_day(tank) == pytest.approx(expected, rel=1e-4)
    np.testing.assert_allclose(tank["chlorophyll"], 1.59 * tank["phytoplankton"])


@pytest.mark.parametrize(("day", "declination"), [(171, 23.45), (354, -23.45)])
def test_daily_mean_light_acts_like_a_day_and_a_night(day, declination):
    latitude, tilt = np.radians([42, declination])
    hours = np.linspace(0, np.pi, 2001)
    sun = np.sin(latitude) * np.sin(tilt) + np.cos(latitude) * np.cos(tilt) * np.cos(hours)
    sun = sun.clip(0) / sun.clip(0).mean()
    means = np.array([1.0, 20, 80, 300])
    water = {"temperature": 20, "short_wave": means, "daily_mean": True}
    tank = Tank({"npzd": {"initial": START} | AFLOAT}, np.full((4, 1), 1e-3), **water)
    tank.day = day
    expected = 1e-3 * 2.8 * 6 / 6.5 * 0.4 * response(0.45 * np.outer(means, sun)).mean(axis=1)
    np.testing.assert_allclose(uptake_per_day(tank), expected, rtol=0.025)


@pytest.mark.parametrize("buried", [0, 0.25, 1])
def test_what_reaches_the_bed_returns_as_nitrate_or_is_booked_as_buried(buried):
    only_detritus = dict.fromkeys(NPZD_POOLS, 0.0) | {"detritus": 1.0}
    npzd = {"initial": only_detritus, "remineralisation": 0, "buried_share": buried}
    tank = Tank({"npzd": npzd}, np.full((1, 8), 10)).run(4)
    assert tank["nitrate"][0] == pytest.approx([0] * 7 + [0.2 * (1 - buried)])
    assert tank.account("nitrogen")[0] == pytest.approx([80 - 2 * buried, 0, 2 * buried])


def test_nitrogen_is_conserved_over_a_year_and_feeds_the_copepods():
    copepods = {"species": "pseudocalanus", "initial": {"adult": 1.0}}
    case = {"npzd": {}, "populations": {"p": copepods}}
    tank = Tank(case, np.full((1, 8), 5), chlorophyll=0, daily_mean=True).run(365)
    assert tank.residual() < 1e-12
    assert tank.account("p_egg")[0, 1] > 0


def test_recycling_returns_phytoplankton_to_nitrate_faster_in_warm_water():
    start = dict.fromkeys(NPZD_POOLS, 0.0) | {"phytoplankton": 1.0}
    npzd = {"initial": start, "phytoplankton_mortality": 0, "phytoplankton_recycling": 0.05}
    warmth = np.array([[0.0], [15]])
    tank = Tank({"npzd": npzd | AFLOAT}, [[10], [10]], temperature=warmth, short_wave=0).run(10)
    left = np.exp(-10 * 0.05 * np.exp(0.07 * warmth))
    np.testing.assert_allclose(tank["phytoplankton"], left, rtol=1e-4)
    np.testing.assert_allclose(tank["nitrate"], 1 - left, rtol=1e-4)
    assert tank.residual() < 1e-12


def test_a_bloom_escapes_the_recycling_of_small_cells():
    start = dict.fromkeys(NPZD_POOLS, 0.0) | {"phytoplankton": 2.0}
    npzd = {"initial": start, "phytoplankton_mortality": 0, "phytoplankton_recycling": 0.2}
    npzd |= {"recycling_escape": 3} | AFLOAT
    tank = Tank({"npzd": npzd}, [[10]], temperature=0, short_wave=0).run(20)
    left = tank["phytoplankton"].item()
    # The integral of dP/dt = -l P / (1 + e P).
    assert np.log(2 / left) + 3 * (2 - left) == pytest.approx(0.2 * 20, rel=1e-4)
    assert tank.residual() < 1e-12


STILL = dict.fromkeys(["max_uptake", "max_grazing", "phytoplankton_mortality"], 0)
STILL |= AFLOAT | CLEAR | {"remineralisation": 0, "initial": START, "shade_chlorophyll": 2.0}


def test_cells_hold_more_chlorophyll_in_the_shade_and_copepods_feel_it():
    tank = Tank({"npzd": STILL}, [[2, 5, 20]], temperature=[15, 15, 6])
    # The upper two layers are mixed, and share their light.
    light = -np.diff(45 * np.exp(-0.08 * np.array([0, 7, 27]))) / (0.08 * np.array([7, 20]))
    light = light[[0, 0, 1]]
    expected = 0.4 * (1.59 + 2 * np.exp(-light / 42) * 6 / 6.5)
    np.testing.assert_allclose(tank["chlorophyll"][0], expected)
    np.testing.assert_allclose(tank.run(1)["chlorophyll"][0], expected)
    np.testing.assert_allclose(tank.ecosystem.components["npzd"].food[0, :3], expected)


def test_chlorophyll_follows_the_mean_light_and_not_day_and_night():
    steady, tank, seen = Tank({"npzd": STILL}), Tank({"npzd": STILL}), []
    for hour in range(240):
        tank.set_water(short_wave=100 * np.pi * max(0, np.sin(np.pi * (hour + 0.5) / 12)))
        tank.step(1 / 24)
        seen.append(tank["chlorophyll"].item())
    np.testing.assert_allclose(seen[-24:], steady["chlorophyll"].item(), rtol=0.05)


def test_primary_production_is_the_uptake_in_carbon_and_only_if_asked_for():
    assert Tank({"npzd": {}}).ecosystem.bed_variables == []
    npzd = {"initial": START, "primary_production": True} | CLEAR
    tank = Tank({"npzd": npzd}, [[10]], temperature=20)
    tank.step(1e-5)
    uptake = 2.8 * 6 / 6.5 * 0.4 * 10 * response(45 * (1 - np.exp(-0.8)) / 0.8)
    production = tank.ecosystem.bed_fields()["primary_production"]
    assert production == pytest.approx(uptake * 6.625 * 12.011 / 1000, rel=1e-4)


ONLY_DETRITUS = {
    "initial": dict.fromkeys(NPZD_POOLS, 0.0) | {"detritus": 1.0},
    "remineralisation": 0,
}


@pytest.mark.parametrize(
    ("layers", "exposure"),
    [([20, 8, 4, 4], [0, 0.025, 0.1, 0.1]), ([1, 1, 1, 1], [0.25] * 4)],
)
def test_the_bed_filters_the_lowest_ten_metres(layers, exposure):
    npzd = ONLY_DETRITUS | AFLOAT | {"bed_filtering": 2.0, "buried_share": 0.4}
    tank = Tank({"npzd": npzd}, [layers], temperature=10).run(3)
    left = np.exp(-3 * 2 * np.exp(0.7) * np.array(exposure))
    np.testing.assert_allclose(tank["detritus"][0], left)
    assert tank["nitrate"][0, -1] * layers[-1] == pytest.approx(0.6 * (1 - left) @ layers)
    assert tank.residual() < 1e-12


def test_the_bed_holds_nitrogen_for_its_residence_time():
    npzd = ONLY_DETRITUS | {"bed_residence": 10, "bed_initial": 30, "buried_share": 0.2}
    tank = Tank({"npzd": npzd}, np.full((1, 8), 10)).run(4)
    # 0.4 mmol/m2 a day arrives and is not buried, so the store tends to 4.
    held = 4 + 26 * np.exp(-0.4)
    assert tank.ecosystem.bed_fields()["bed_nitrogen"] == pytest.approx(held)
    assert tank.account("bed_nitrogen")[0] == pytest.approx([held, 1.6, 31.6 - held])
    assert tank["nitrate"][0, -1] == pytest.approx((31.6 - held) / 10)
    assert tank.residual() < 1e-12


def test_only_deep_nitrate_is_restored_and_the_books_show_it():
    start = dict.fromkeys(NPZD_POOLS, 0.0) | {"nitrate": 10.0}
    wanted = {"depth": [125, 200], "value": [4, 18]}
    npzd = {"initial": start, "deep_water": {"nitrate": wanted, "below": 100, "days": 20}}
    tank = Tank({"npzd": npzd}, [[100, 50, 100]]).run(5)
    halfway, deep = 4 + 6 * np.exp(-0.5 * 5 / 20), 18 - 8 * np.exp(-5 / 20)
    assert tank["nitrate"][0] == pytest.approx([10, halfway, deep], rel=1e-4)
    assert tank.account("nitrogen")[0, 1:] == pytest.approx(
        [100 * (deep - 10), 50 * (10 - halfway)], rel=2e-3
    )
    assert tank.residual() < 1e-12


def test_every_term_closes_its_budget_in_single_precision():
    deep = {"nitrate": 15.0, "below": 20, "days": 30}
    npzd = {"bed_filtering": 1, "bed_residence": 50, "buried_share": 0.2, "deep_water": deep}
    npzd |= {"phytoplankton_recycling": 0.03, "shade_chlorophyll": 1, "primary_production": True}
    assert Tank({"npzd": npzd}, np.full((1, 8), 10), np.float32).run(20).residual() < 1e-4


def test_a_column_among_many_comes_out_as_it_does_alone():
    deep = {"nitrate": 15.0, "below": 60, "days": 30}
    npzd = {"bed_filtering": 1, "bed_residence": 50, "deep_water": deep, "shade_chlorophyll": 1}
    random, nodes = np.random.default_rng(0), 2 * BATCH + 3
    thickness, temperature = random.uniform(0.01, 20, (2, nodes, 7))
    many = Tank({"npzd": npzd}, thickness, temperature=temperature).run(1)
    for node in (0, BATCH - 1, BATCH, nodes - 1):
        alone = Tank({"npzd": npzd}, thickness[[node]], temperature=temperature[node]).run(1)
        for name in (*NPZD_POOLS, "chlorophyll"):
            np.testing.assert_array_equal(many[name][node], alone[name][0])
        np.testing.assert_array_equal(many.account("nitrogen")[node], alone.account("nitrogen")[0])
