"""A finished survey's bands again, from the work that it keeps for resuming."""

import json
from dataclasses import replace

from cwcluster.support.version import __version__
from cwcluster.survey.band import SurveyBand, with_shared_noise
from cwcluster.survey.folder import Folder
from cwcluster.survey.layout import lay_out, settle_width
from cwcluster.survey.reading import Survey
from cwcluster.survey.spool import join_files, read_spooled
from cwcluster.survey.times import fit_search_times
from cwcluster_schemas.errors import InputError
from cwcluster_schemas.parameters import Parameters


def reopen(survey: Survey) -> tuple[Folder, list[SurveyBand]]:
    """Those that were clustered, with their noise. Nothing is written."""
    path, summary = survey.catalogue.parent.absolute(), survey.summary
    gone = InputError(
        f"{survey.catalogue.parent}: its work/ is deleted, damaged or of another version; "
        "run the survey again"
    )
    try:
        # The summary's settings include what was derived, and the work is named after the given.
        given = dict(json.loads((path / "work" / "settings.json").read_bytes()))
        widths = {name: given.pop(name) for name in ("band_width", "overlap", "follow_files")}
        if given.pop("version") != __version__:
            raise gone
    except (OSError, ValueError, KeyError, TypeError):
        raise gone from None
    settings = summary.settings.model_copy(update={"parameters": Parameters.parse(given), **widths})
    folder = Folder(path, settings)
    names = dict.fromkeys(table.name for table in summary.provenance.inputs)
    files = [file for name in names if (file := read_spooled(folder, name))]
    if len(files) < len(names):
        raise gone

    whole = join_files(folder, files, [file.candidates() for file in files])
    fit = replace(fit_search_times(folder, files), warnings=())
    bands = [replace(band, fit=fit) for band in lay_out(settle_width(folder, whole), files)[0]]
    bands = with_shared_noise(folder, [one for one in bands if one.profile_path(folder).exists()])
    bands = [one for one in bands if one.path(folder).exists()]
    if len(bands) != sum(row.state == "done" for row in summary.bands):
        raise gone
    return folder, bands
