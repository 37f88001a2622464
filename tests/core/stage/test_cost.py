import pytest

from cwcluster.model.observation import Observation
from cwcluster.stage.cost import estimate
from cwcluster.stage.weave import Job, Setup, Sfts

START, DAY = 1238166018, 86400
STARTS = [START + 365 * DAY // 36 * 6 * run + 4 * DAY * n for run in range(6) for n in range(3)]
YEAR = Observation(tuple((t, t + 4 * DAY) for t in STARTS), START + 178 * DAY, 4 * DAY)


@pytest.mark.parametrize(
    ("alpha", "delta", "freq", "counted_by_weave"),
    [
        ((4.0783336, 4.1045012), (0.5025196, 0.5289125), 50.8475, 13_545_958),
        # Across the ecliptic.
        ((5.553074, 5.66998), (-0.433558, -0.093385), 50.341, 90_760_480),
    ],
)
def test_the_templates_are_about_those_of_weave(alpha, delta, freq, counted_by_weave):
    spins = {"freq": (freq, freq + 4.04e-5), "f1dot": (-1e-10, -1e-10 + 7.65e-12)}
    job = Job("job", None, {"alpha": alpha, "delta": delta, **spins})
    [cost] = estimate([job], Setup(YEAR, Sfts([], ["H1", "L1"], ""), [], None, 0.2))
    assert cost.templates == pytest.approx(counted_by_weave, rel=0.3)
