import re
import subprocess
import sys
from html.parser import HTMLParser

import numpy as np
import pytest

import cwcluster
from cwcluster import plots
from cwcluster.report.page import render_report
from cwcluster.report.scene import Scene
from cwcluster.report.svg import ticks, to_html
from cwcluster.support.drawing import one_per_cell
from cwcluster.support.pictures import Dots, Panel, Picture
from support.bands import SEARCH, UNIT_GRID, as_candidates, on_unit_grid, random_band, take

# The first annulus ends at 900 / 50 = 18 steps, and the sky bins at 3 and 4.24 pixels.
FOUR = on_unit_grid((0, 0, 0, 0, 12), (0, 0, 4, 0, 11), (0, 0, 4, 1, 6), (900, 0, 0, 0, 6))
FIRST_ANNULUS = UNIT_GRID | {"prominence_max": 0}


def scene_of(band, **parameters):
    return Scene(cwcluster.cluster(band, **parameters), as_candidates(band))


def tags(page):
    found, parser = [], HTMLParser()
    parser.handle_starttag = lambda tag, attributes: found.append((tag, dict(attributes)))
    parser.feed(page)
    return found


def test_each_cluster_is_shown_as_it_was_at_its_iteration():
    first, second = scene_of(FOUR, **FIRST_ANNULUS).snapshots([0, 1])
    assert (first.members.tolist(), sorted(first.others)) == ([0], [1, 2])
    assert first.diagnostics.sky_histogram.tolist() == [1, 2]
    assert (first.diagnostics.histogram.sum(), second.diagnostics.histogram.sum()) == (4, 3)
    assert (sorted(second.members), len(second.others)) == ([1, 2], 0)


def test_the_panels_hold_the_histogram_and_the_radii():
    result = cwcluster.cluster(FOUR, **FIRST_ANNULUS)
    plane, sky, annuli, _ = plots.cluster_figure(result, FOUR, 1).axes
    edges, counts = annuli.lines[0].get_data()
    assert (edges[0], edges[-1], counts[0], counts[-1]) == pytest.approx((18, 900, 2, 1))
    assert plane.patches[0].width == pytest.approx(2 * 18e3)  # mHz
    assert sky.patches[0].width == pytest.approx(2 * 0.3)
    assert sky.patches[0].center == pytest.approx((0.4, 0))


def test_the_band_marks_the_seeds():
    result = cwcluster.cluster(band := random_band(0), **SEARCH)
    rings = plots.band_figure(result, band).axes[1].collections[1].get_offsets()
    assert rings.tolist() == [[c.seed.alpha, c.seed.delta] for c in result.clusters[:10]]


@pytest.mark.parametrize(
    ("changes", "number", "words"),
    [
        ({}, 0, "annulus 2 held 2 of them against 1 in the first, so the seed stayed alone"),
        ({}, 1, "so only candidates within 18 grid steps were shortlisted"),
        ({}, 1, "sky cut at 0.3 rad kept 2 of 2"),
        ({"cf": 5000}, 0, "for no NF from 50 down to 25"),
        ({"occupant_threshold": 10}, 0, "shared the seed's frequency"),
    ],
)
def test_one_sentence_says_why(changes, number, words):
    scene = scene_of(FOUR, **FIRST_ANNULUS | changes)
    assert words in scene.method.explain(scene.snapshots([number])[0], scene.parameters)
    assert len(plots.cluster_figure(scene.result, FOUR, number).axes) == 4


@pytest.mark.parametrize("method", ["adcl", "fixed", "density"])
def test_members_are_the_labelled_rows_even_from_a_result_without_labels(method):
    band = take(random_band(1), slice(0, -10))
    result = cwcluster.cluster(band, **SEARCH, method=method, min_occupants=2)
    scene = Scene(result.model_copy(update={"labels": []}), as_candidates(band))
    for snapshot in scene.snapshots(range(len(result.clusters))):
        expected = np.flatnonzero(np.array(result.labels) == snapshot.cluster.id)
        assert sorted(snapshot.members) == expected.tolist()


@pytest.mark.parametrize(
    ("rows", "message"), [(slice(1, None), "has 4 rows"), (slice(None, None, -1), "same order")]
)
def test_other_candidates_are_refused(rows, message):
    with pytest.raises(cwcluster.InputError, match=message):
        plots.band_figure(cwcluster.cluster(FOUR, **UNIT_GRID), take(FOUR, rows))


def test_candidates_that_cluster_differently_are_refused():
    changed = FOUR | {"statistic": np.array([12, 11, 1, 6.0])}
    with pytest.raises(cwcluster.InputError, match="does not form again"):
        plots.cluster_figure(cwcluster.cluster(FOUR, **FIRST_ANNULUS), changed, 0)


def test_the_page_is_self_contained_and_user_text_stays_text():
    nasty = "<script>alert(1)</script>$\\bad{$ 統計"
    candidates = as_candidates(FOUR, statistic_name=nasty, warnings=(nasty,), notes=(nasty,))
    page = render_report(cwcluster.cluster(candidates, **UNIT_GRID), candidates)
    found = tags(page)
    assert [tag for tag, _ in found].count("script") == 1
    assert "&lt;script&gt;alert(1)" in page
    links = [a[key] for _, a in found for key in ("src", "href") if key in a]
    assert all(link.startswith(("data:", "#")) for link in links)
    # The band's sky and its scale, and four for each of two clusters.
    assert sum(a.get("role") == "img" for _, a in found) == 10


@pytest.mark.parametrize(
    ("limits", "labels"),
    [
        ((100.0012, 100.0074), "100.002 100.004 100.006"),
        ((-11, 26), "\N{MINUS SIGN}10 0 10 20"),
        ((0, 1.05e300), "0 2e+299 4e+299 6e+299 8e+299 1e+300"),
        ((3, 3), ""),
    ],
)
def test_ticks_are_round(limits, labels):
    assert list(ticks(limits).values()) == labels.split()


def test_the_page_puts_a_point_where_its_ticks_say():
    dots = Dots([2.0, 8.0], [30.0, 10.0], size=3)
    found = tags(to_html(Picture([Panel("", "", "", [dots], (0, 10), (0, 40))])))
    width, height = (next(int(a[key]) for _, a in found if key in a) for key in ("width", "height"))
    drawn, frame = (a["d"] for tag, a in found if tag == "path")
    x, y = np.cumsum(np.array(re.findall(r"m(\S+) (\S+?)h0", drawn), float), axis=0).T
    assert [*x / width, *y / height] == pytest.approx([0.2, 0.8, 0.25, 0.75], abs=1e-3)
    assert f"M{x[1]:.0f} {height}v" in frame
    assert f"M0 {y[0]:.0f}h" in frame


@pytest.mark.parametrize("rows", [[], [(0, 0, 0, 0, 6)]], ids=["no candidates", "no seed"])
def test_a_result_without_clusters_has_a_report(rows):
    scene = scene_of(on_unit_grid(*rows), **UNIT_GRID)
    assert "0 clusters" in render_report(scene.result, scene.candidates)


def test_thinning_keeps_the_loudest_of_each_cell():
    x, priority = np.array([0, 0.1, 0.9, 1, 1]), np.array([5, 9, 7, 3, 7.0])
    assert one_per_cell(x, 0 * x, priority, (2, 2)).tolist() == [2, 1]


def test_a_missing_matplotlib_gives_the_install_command():
    script = "import sys; sys.modules['matplotlib'] = None; import cwcluster.plots"
    done = subprocess.run([sys.executable, "-c", script], capture_output=True, text=True)
    assert "pip install 'cwcluster[plots]'" in done.stderr
