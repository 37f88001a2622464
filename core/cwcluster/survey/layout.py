"""Lay out a survey's bands, once its files have been read."""

import bisect
import math
import statistics
from collections import defaultdict
from contextlib import suppress

import numpy as np

from cwcluster.methods.settling import settle
from cwcluster.model.bands import Band, BandGrid, bands_of_files, grid_of
from cwcluster.model.candidates import Candidates
from cwcluster.survey.band import SurveyBand
from cwcluster.survey.folder import Folder
from cwcluster.survey.spool import Spooled
from cwcluster_schemas.errors import ParameterError
from cwcluster_schemas.survey import SurveySettings

# Each such band was a toplist of its own, with its own floor. With more of its neighbours in view,
# adcl's annuli widen and it loses signals.
_OVERLAP_SHARE = 0.02


def settle_width(folder: Folder, headers: Candidates) -> SurveySettings:
    """As in one batch, a step or a coherence time from the headers may widen the bands."""
    settings = folder.settings
    if settings.follow_files:
        # What is missing is asked for by the bands, which have the rows.
        with suppress(ParameterError):
            grid = grid_of(settle(settings.parameters, headers).parameters)
            if math.isfinite(grid.width):
                widths = {"band_width": grid.width, "overlap": grid.overlap}
                return settings.model_copy(update=widths)
    return settings


def lay_out(settings: SurveySettings, files: list[Spooled]) -> tuple[list[SurveyBand], list[str]]:
    """In order of frequency, and a note if they are not those of one batch."""
    grid, notes = BandGrid(settings.band_width, settings.overlap), []
    if settings.follow_files and (bands := _own_bands(grid, settings, files)):
        notes.append(
            f"the files hold bands narrower than {grid.width:g} Hz, so those are the "
            f"survey's, with an overlap of {bands[0].overlap:g} Hz; `band_width` sets others"
        )
    else:
        bands = grid.lay_out(np.sort([ends for file in files for ends in file.outline], axis=None))
    in_view = defaultdict(list)
    for file in files:
        # A file may span thousands of bands, and each band's task would carry the list.
        slim = file.model_copy(update={"outline": []})
        for band in _viewers(bands, file):
            in_view[band].append(slim)
    return [SurveyBand(band, in_view[band]) for band in bands], notes


def _viewers(bands: list[Band], file: Spooled) -> set[Band]:
    viewers = set()
    for low, high in file.outline:
        first = bisect.bisect_right(bands, low, key=lambda band: band.view[1])
        stop = bisect.bisect_right(bands, high, key=lambda band: band.view[0])
        viewers.update(bands[first:stop])
    return viewers


def _own_bands(grid: BandGrid, settings: SurveySettings, files: list[Spooled]) -> list[Band]:
    spans = [file.span for file in files if file.span]
    if not (edges := bands_of_files(spans, grid)):
        return []
    # Rounded, so that one more file seldom changes every band.
    overlap = float(f"{_OVERLAP_SHARE * statistics.median(high - low for low, high in spans):.2g}")
    overlap = max(overlap, settings.parameters.containment_freq or 0)
    if not 0 < overlap <= min(high - low for low, high in edges) / 2:
        return []
    searched = min(low for low, _ in spans), max(high for _, high in spans)
    return [Band.within(low, high, overlap, searched) for low, high in edges]
