import numpy as np
import pytest
from scipy.special import expit

from cwcluster.campaign.figures import figures_of, frequency_ranges
from cwcluster.campaign.population import draw
from cwcluster_schemas.efficiency import Verdict


def figures(h0, recovered, chance=0.0, sqrt_sh=None):
    pairs = zip(h0, recovered, strict=True)
    verdicts = [Verdict(injection=0, freq=1, h0=a, recovered=b) for a, b in pairs]
    return figures_of(verdicts, (1, 2), chance, sqrt_sh)


def exactly(curve, amplitudes, count):
    """As many recovered at each amplitude as the curve expects."""
    found = [np.arange(count) + 0.5 < count * curve(h0) for h0 in amplitudes]
    return np.repeat(amplitudes, count), np.concatenate(found).tolist()


def logistic(h0):
    return expit(5 * np.log(h0 / 1e-25))


LADDER = 1e-25 * np.geomspace(0.5, 3, 8)


@pytest.mark.parametrize("chance", [0, 0.3])
def test_the_amplitudes_are_those_of_the_curve(chance):
    h0, found = exactly(lambda h0: chance + (1 - chance) * logistic(h0), LADDER, 400)
    one = figures(h0, found, chance, sqrt_sh=1e-23)
    for level in 50, 90, 95:
        share = (level / 100 - chance) / (1 - chance)
        true = 1e-25 * (share / (1 - share)) ** (1 / 5)
        low, high = getattr(one, f"h0_{level}_interval")
        assert getattr(one, f"h0_{level}") / true == pytest.approx(1, abs=0.02)
        assert 0.9 * true < low < true < high < 1.15 * true
        assert getattr(one, f"depth_{level}") == pytest.approx(1e-23 / true, rel=0.02)
    assert not one.add_h0


def test_the_intervals_mostly_hold_the_truth():
    rng, h0, true = np.random.default_rng(0), np.repeat(LADDER, 15), 1e-25 * 9 ** (1 / 5)
    found = rng.random((60, len(h0))) < logistic(h0)
    low, high = np.array([figures(h0, row.tolist()).h0_90_interval for row in found]).T
    assert ((low < true) & (true < high)).sum() >= 53
    assert np.median(high / low) < 1.6


def test_a_sharp_threshold_lies_between_the_last_miss_and_the_first_hit():
    one = figures(*exactly(lambda h0: h0 > 2.5, [1.0, 2.0, 3.0, 4.0], 30))
    low, high = one.h0_50_interval
    assert 1.95 < low < 2.1
    assert 2.85 < high < 3.05
    assert low < one.h0_50 < high


@pytest.mark.parametrize(
    ("curve", "given", "to_add"),
    [
        (lambda h0: 1, [], [0.5, 0.71]),
        (lambda h0: 0, [], [5.6, 8]),
        (lambda h0: 0.19 * h0, [50], [5.6, 8]),
        (lambda h0: {1: 0.7, 2: 0.92, 3: 0.98, 4: 1}[h0], [90, 95], [0.5, 0.71]),
        # Some are lost however loud they are.
        (lambda h0: {1: 0.05, 2: 0.8, 3: 0.85, 4: 0.85}[h0], [50], [5.6, 8]),
    ],
)
def test_what_is_not_bracketed_is_not_given(curve, given, to_add):
    one = figures(*exactly(curve, [1.0, 2.0, 3.0, 4.0], 100))
    assert [level for level in (50, 90, 95) if getattr(one, f"h0_{level}")] == given
    assert one.add_h0 == to_add


def test_unjudged_injections_raise_the_interval_and_not_the_figure():
    h0, found = exactly(logistic, LADDER, 30)
    before = figures(h0, found)
    after = figures([*h0, *[LADDER[4]] * 15], [*found, *[None] * 15])
    assert (after.h0_90, after.fitted, after.unjudged) == (before.h0_90, 240, 15)
    assert after.h0_90_interval[1] > 1.1 * before.h0_90_interval[1]


def test_ranges_of_frequency():
    assert frequency_ranges((20.0, 60.0), None, 120, 0.05) == [(20, 40), (40, 60)]
    assert frequency_ranges((20.0, 20.01), None, 500, 0.05) == [(20, 20.01)]
    assert frequency_ranges((20.1, 20.3), 0.1, 5, 0.05) == [(20.1, 20.2), (20.2, 20.3)]


SKY = {"alpha": (0, 2 * np.pi), "delta": (-np.pi / 2, np.pi / 2), "f1dot": (-1e-9, 0)}


def test_a_population_is_even_over_the_searched_volume_and_isotropic():
    table = draw([SKY | {"freq": (20, 21)}, SKY | {"freq": (50, 53)}], [1e-25], 20_000, 0)
    assert np.mean(table["freq"] < 21) == pytest.approx(0.25, abs=0.01)
    assert not ((table["freq"] > 21) & (table["freq"] < 50)).any()
    # Half of a sphere lies within 30 degrees of its equator.
    assert np.mean(abs(table["delta"]) < np.pi / 6) == pytest.approx(0.5, abs=0.01)
    assert np.mean(table["cosi"] ** 2) == pytest.approx(1 / 3, abs=0.01)
    assert table["f1dot"].mean() / -5e-10 == pytest.approx(1, abs=0.02)


def test_more_injections_leave_the_earlier_ones_as_they_were():
    box = [SKY | {"freq": (20, 21)}]
    few, more = draw(box, [2e-25], 3, 7), draw(box, [1e-25, 2e-25], 5, 7)
    assert all((more[name][5:8] == values).all() for name, values in few.items())
    assert len({*more["freq"], *draw(box, [2e-25], 3, 8)["freq"]}) == 13
