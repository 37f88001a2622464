"""Lay out a survey's bands, once its files have been read."""

import bisect
import statistics
from collections import defaultdict

from cwcluster.model.bands import Band, bands_of_files
from cwcluster.survey.band import SurveyBand
from cwcluster.survey.folder import Folder
from cwcluster.survey.spool import Spooled

# Each such band was a toplist of its own, with its own floor. With more of its neighbours in view,
# adcl's annuli widen and it loses signals.
_OVERLAP_SHARE = 0.02


def lay_out(folder: Folder, files: list[Spooled]) -> tuple[list[SurveyBand], list[str]]:
    """In order of frequency, and a note if they are not the grid's."""
    bands, notes = _own_bands(folder, files), []
    in_view = defaultdict(list)
    for file in files:
        if not bands:
            viewers = list(map(folder.grid.band, file.viewers))
        elif file.span:
            first = bisect.bisect_right(bands, file.span[0], key=lambda band: band.view[1])
            viewers = bands[
                first : bisect.bisect_right(bands, file.span[1], key=lambda b: b.view[0])
            ]
        else:
            continue
        # A file may span thousands of bands, and each band's task would carry the lists.
        slim = file.model_copy(update={"owners": [], "viewers": []})
        for band in viewers:
            in_view[band].append(slim)
    if bands:
        notes.append(
            f"the files hold bands narrower than {folder.grid.width:g} Hz, so those are the "
            f"survey's, with an overlap of {bands[0].overlap:g} Hz; `band_width` sets others"
        )
    else:
        bands = list(map(folder.grid.band, sorted({n for file in files for n in file.owners})))
    return [SurveyBand(band, in_view[band]) for band in bands], notes


def _own_bands(folder: Folder, files: list[Spooled]) -> list[Band]:
    spans = [file.span for file in files if file.span]
    if not (folder.settings.follow_files and (edges := bands_of_files(spans, folder.grid))):
        return []
    # Rounded, so that one more file seldom changes every band.
    overlap = float(f"{_OVERLAP_SHARE * statistics.median(high - low for low, high in spans):.2g}")
    overlap = max(overlap, folder.settings.parameters.containment_freq or 0)
    if not 0 < overlap <= min(high - low for low, high in edges) / 2:
        return []
    return [Band(low, high, overlap) for low, high in edges]
