"""A series' density or growth rate as a GIFTI time series, through nibabel."""

from pathlib import Path

import numpy as np

from core.io.atomic import atomic_file
from core.io.writers.series import Series
from core.reporting import Report, part_of, silent


def write_gifti(path: Path, series: Series, report: Report = silent, field: str = "density") -> None:
    """One map for each time, which is in its name. GIFTI holds no float64."""
    from nibabel.gifti import GiftiDataArray, GiftiImage, GiftiMetaData

    maps = [
        GiftiDataArray(
            frame.fields[field].astype(np.float32),
            "NIFTI_INTENT_TIME_SERIES",
            meta={"Name": f"t = {time:.6g}", "Time": repr(time)},
        )
        for time, frame in series.in_file_order(part_of(report, 0, 0.5))
    ]
    summary = GiftiMetaData({name: str(value) for name, value in series.summary.items()} | {"field": field})
    with atomic_file(path) as temporary:
        temporary.write_bytes(GiftiImage(meta=summary, darrays=maps).to_bytes())
        report(1.0)
