"""The script that reads VTK files in a process of its own, since VTK crashes on some damaged files.

See `isolated.py`. Its own argument is the largest number of points. It imports nothing of the project.
"""

import re
import sys
from pathlib import Path
from typing import Any, NoReturn

import numpy as np
from vtkmodules import vtkIOXML
from vtkmodules.util.numpy_support import numpy_to_vtk, vtk_to_numpy
from vtkmodules.vtkCommonCore import vtkOutputWindow, vtkStringOutputWindow
from vtkmodules.vtkCommonDataModel import vtkPolyData
from vtkmodules.vtkFiltersCore import vtkAppendFilter
from vtkmodules.vtkFiltersGeometry import vtkDataSetSurfaceFilter
from vtkmodules.vtkIOLegacy import vtkDataSetReader

NUMBERS = "vtkNumberInFile"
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


def cells(array: Any, point_count: int) -> tuple[Any, Any]:
    corners = vtk_to_numpy(array.GetConnectivityArray())
    sizes = np.diff(vtk_to_numpy(array.GetOffsetsArray()))
    if (sizes < 0).any() or sizes.sum() != len(corners):
        refuse("its cells do not match their offsets")
    if ((corners < 0) | (corners >= point_count)).any():
        refuse(f"a cell has an index out of range, with {point_count:,} points")
    return corners.astype(np.int64), sizes.astype(np.int64)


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


def number(data: Any, count: int) -> None:
    numbers = numpy_to_vtk(np.arange(count, dtype=float), deep=True)
    numbers.SetName(NUMBERS)
    data.AddArray(numbers)


def numbers_in(data: Any) -> Any:
    return vtk_to_numpy(data.GetArray(NUMBERS)).round().astype(np.int64)


def run(algorithm: Any, data: Any) -> Any:
    algorithm.SetInputData(data)
    algorithm.Update()
    return algorithm.GetOutput()


def points(data: Any) -> Any:
    return vtk_to_numpy(data.GetPoints().GetData()) if data.GetNumberOfPoints() else np.zeros((0, 3))


def outside(grid: Any) -> tuple[Any, Any]:
    """The surface of a grid, and the grid's number for each of its points."""
    # The filter's own option to pass point numbers through gets them wrong for quadratic cells.
    number(grid.GetPointData(), grid.GetNumberOfPoints())
    # Curved cells are cut at their middle nodes, or at their corners if that would add points.
    for level in (1, 0):
        extractor = vtkDataSetSurfaceFilter()
        extractor.SetNonlinearSubdivisionLevel(level)
        surface = run(extractor, grid)
        if surface.GetNumberOfPoints() == 0:
            return surface, np.zeros(0, np.int64)
        in_file = numbers_in(surface.GetPointData())
        if np.allclose(points(grid).take(in_file, axis=0, mode="clip"), points(surface), 1e-6, 0):
            break
    return surface, in_file


def grid_of(data: Any) -> Any:
    """The numbers of points along the three axes, or none if the data is not structured."""
    if not any(data.IsA(f"vtk{kind}") for kind in GRIDS):
        return np.zeros(0, np.int64)
    return np.diff(data.GetExtent())[::2] + 1


def arrays_of(data: Any, limit: int) -> dict[str, Any]:
    count, cell_count = data.GetNumberOfPoints(), data.GetNumberOfCells()
    if count > limit:
        refuse(f"it has {count:,} points, and the limit is {limit:,}")
    arrays = {"grid": grid_of(data), "cell_count": cell_count, "cells": np.zeros(0, np.int64)}
    surface, in_file = data, np.arange(count)
    number(data.GetCellData(), cell_count)
    if count == 0 or cell_count == 0:
        surface = vtkPolyData()
    elif not data.IsA("vtkPolyData"):
        if not data.IsA("vtkUnstructuredGrid"):
            data = run(vtkAppendFilter(), data)
        cells(data.GetCells(), count)
        surface, in_file = outside(data)
    arrays |= attributes(data.GetPointData(), count, "vertex")
    arrays |= attributes(data.GetCellData(), cell_count, "cell")
    if surface.GetNumberOfCells():
        # Polygonal data numbers its cells in the order: points, lines, polygons, strips.
        first_face = surface.GetNumberOfVerts() + surface.GetNumberOfLines()
        arrays["cells"] = numbers_in(surface.GetCellData())[first_face:]
    for kind, array in (("faces", surface.GetPolys()), ("strips", surface.GetStrips())):
        corners, arrays[f"{kind}_sizes"] = cells(array, len(in_file))
        arrays[kind] = in_file[corners]
    return arrays | {"vertices": points(data)}


def main(path: str, output: str, limit: str) -> None:
    unfinished = Path(output).with_stem("unfinished")
    for _ in sys.stdin:
        np.savez(unfinished, **arrays_of(read(path), int(limit)))
        unfinished.replace(output)


if __name__ == "__main__":
    main(*sys.argv[1:])
