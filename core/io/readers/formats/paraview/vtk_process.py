"""The script that reads VTK files in a process of its own, since VTK crashes on some damaged files.

See `isolated.py`. Its own argument is the largest number of points.
"""

import re
import sys
from pathlib import Path
from typing import Any, NoReturn

import numpy as np
from vtkmodules import vtkIOXML
from vtkmodules.util.numpy_support import vtk_to_numpy
from vtkmodules.vtkCommonCore import vtkOutputWindow, vtkStringOutputWindow
from vtkmodules.vtkFiltersCore import vtkAppendFilter
from vtkmodules.vtkFiltersGeometry import vtkDataSetSurfaceFilter
from vtkmodules.vtkIOLegacy import vtkDataSetReader

from core.errors import MeshError
from core.geometry.vtk_faces import faces_of, is_plain, points_of

COLOUR_NAME = re.compile("rgb|colou?r", re.IGNORECASE)
GRIDS = ("ImageData", "RectilinearGrid", "StructuredGrid")


def refuse(cause: str) -> NoReturn:
    print(cause)
    sys.exit(2)


def reader_for(path: str) -> Any:
    with Path(path).open("rb") as stream:
        is_xml = stream.read(16384).lstrip().startswith(b"<")
    if not is_xml:
        reader = vtkDataSetReader()
        for kind in ("Scalars", "ColorScalars", "Fields"):
            getattr(reader, f"ReadAll{kind}On")()
        return reader
    # VTK's reader for any kind would open whatever files a parallel or multi-block file names.
    tester = vtkIOXML.vtkXMLFileReadTester()
    tester.SetFileName(path)
    if not tester.TestReadFile():
        refuse("it is truncated or damaged: it does not start as a VTK file")
    if (kind := tester.GetFileDataType()) not in ("PolyData", "UnstructuredGrid", *GRIDS):
        refuse("it holds no single VTK data set")
    return getattr(vtkIOXML, f"vtkXML{kind}Reader")()


def read(path: str) -> Any:
    # VTK tells of damage only in its log, and goes on with what it has.
    log = vtkStringOutputWindow()
    vtkOutputWindow.SetInstance(log)
    reader = reader_for(path)
    reader.SetFileName(path)
    reader.Update()
    if re.search("error|unsupported|cannot|premature", log.GetOutput(), re.IGNORECASE):
        second_line = "".join(log.GetOutput().strip().splitlines()[1:2])
        message = re.sub(r"^.*?\(0?x?[0-9a-fA-F]+\): ", "", second_line)
        message = re.split(r" (?:for|in|from) file| file:", message)[0][:100].rstrip(" .!:")
        refuse(f"it is truncated or damaged (VTK says: {message})")
    data = reader.GetOutputDataObject(0)
    if data is None or not data.IsA("vtkDataSet"):
        refuse("it holds no single VTK data set")
    return data


def attributes(data: Any, count: int, place: str) -> dict[str, Any]:
    """The scalars, the colours, and the components of what is no vector, of points or of cells."""
    arrays = {}
    special = {each.GetName() for each in (data.GetTCoords(), data.GetTensors()) if each is not None}
    for index in range(data.GetNumberOfArrays()):
        array = data.GetArray(index)
        if array is None or array.GetNumberOfTuples() != count or array.IsA("vtkBitArray"):
            continue
        values, name = vtk_to_numpy(array), array.GetName() or f"field {index + 1}"
        if values.ndim == 1 and not name.startswith("vtk"):
            arrays[f"{place}:{name}"] = values
        elif values.shape[1:] in ((3,), (4,)) and (values.dtype == np.uint8 or COLOUR_NAME.search(name)):
            arrays.setdefault(f"{place}_colours", values[:, :3])
        elif values.ndim == 2 and values.shape[1] != 3 and name not in special:
            arrays |= {f"{place}:{name} {k}": component for k, component in enumerate(values.T, 1)}
    return arrays


def run(algorithm: Any, data: Any) -> Any:
    algorithm.SetInputData(data)
    algorithm.Update()
    return algorithm.GetOutput()


def extract(grid: Any, level: int) -> Any:
    extractor = vtkDataSetSurfaceFilter()
    extractor.SetNonlinearSubdivisionLevel(level)
    return run(extractor, grid)


def grid_of(data: Any) -> Any:
    """The numbers of points along the three axes, or none if the data is not structured."""
    if not any(data.IsA(f"vtk{kind}") for kind in GRIDS):
        return np.zeros(0, np.int64)
    return np.diff(data.GetExtent())[::2] + 1


def arrays_of(data: Any, limit: int) -> dict[str, Any]:
    count, cell_count = data.GetNumberOfPoints(), data.GetNumberOfCells()
    if count > limit:
        refuse(f"it has {count:,} points, and the limit is {limit:,}")
    arrays = {"grid": grid_of(data), "cell_count": cell_count}
    arrays |= attributes(data.GetPointData(), count, "vertex")
    arrays |= attributes(data.GetCellData(), cell_count, "cell")
    if count and cell_count and not (is_plain(data) or data.IsA("vtkUnstructuredGrid")):
        caster = vtkAppendFilter()
        caster.SetOutputPointsPrecision(caster.DOUBLE_PRECISION)
        data = run(caster, data)
    try:
        return arrays | faces_of(data, extract)._asdict() | {"vertices": points_of(data)}
    except MeshError as error:
        refuse(str(error))


def main(path: str, output: str, limit: str) -> None:
    unfinished = Path(output).with_stem("unfinished")
    for _ in sys.stdin:
        np.savez(unfinished, **arrays_of(read(path), int(limit)))
        unfinished.replace(output)


if __name__ == "__main__":
    main(*sys.argv[1:])
