"""Check a survey's times once, on the rows by which one batch would be checked."""

from cwcluster.methods.settling import settle
from cwcluster.methods.time_fit import WINDOW
from cwcluster.model.bands import Band
from cwcluster.model.settled import TimeFit
from cwcluster.survey.folder import Folder
from cwcluster.survey.spool import Spooled, gather
from cwcluster_schemas.errors import ParameterError


def fit_search_times(folder: Folder, files: list[Spooled]) -> TimeFit:
    if not (peaks := [file.loudest for file in files if file.loudest]):
        return TimeFit()
    _, centre = max(peaks, key=lambda peak: (peak[0], -peak[1]))
    low, high = centre - WINDOW, centre + WINDOW
    near = [file for file in files if file.span and file.span[0] < high and file.span[1] >= low]
    candidates, _ = gather(folder, Band(low, high, 0.0, (low, high)), near)
    try:
        return settle(folder.settings.parameters, candidates).fit
    except ParameterError:
        # Each band will say what is missing.
        return TimeFit()
