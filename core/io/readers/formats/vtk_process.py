"""The script that reads a VTK file in a process of its own, since VTK crashes on some damaged files.

See `isolated.py`. Its own arguments: "xml" or "legacy", and the largest number of points. It imports
nothing of the project.
"""

import re
import sys
from typing import Any, NoReturn

import numpy as np
from vtkmodules.util.numpy_support import numpy_to_vtk, vtk_to_numpy
from vtkmodules.vtkCommonCore import vtkOutputWindow, vtkStringOutputWindow
from vtkmodules.vtkFiltersCore import vtkAppendFilter
from vtkmodules.vtkFiltersGeometry import vtkDataSetSurfaceFilter
from vtkmodules.vtkIOLegacy import vtkDataSetReader
from vtkmodules.vtkIOXML import vtkXMLGenericDataObjectReader

NUMBERS = "vtkNumberInFile"
COLOUR_NAME = re.compile("rgb|colou?r", re.IGNORECASE)


def refuse(cause: str) -> NoReturn:
    print(cause)
    sys.exit(2)


def read(form: str, path: str) -> Any:
    # VTK tells of damage only in its log, and goes on with what it has.
    log = vtkStringOutputWindow()
    vtkOutputWindow.SetInstance(log)
    reader = vtkXMLGenericDataObjectReader() if form == "xml" else vtkDataSetReader()
    if form != "xml":
        for kind in ("Scalars", "ColorScalars", "Fields"):
            getattr(reader, f"ReadAll{kind}On")()
    reader.SetFileName(path)
    reader.Update()
    if re.search("error|unsupported|cannot|premature", log.GetOutput(), re.IGNORECASE):
        message = re.sub(
            r"^.*?\(0?x?[0-9a-fA-F]+\): ", "", "".join(log.GetOutput().strip().splitlines()[1:2])
        )
        message = re.split(r" (?:for|in|from) file| file:", message)[0][:100].rstrip(" .!:")
        refuse(f"it is truncated or damaged (VTK says: {message})")
    data = reader.GetOutputDataObject(0)
    if data is None or not data.IsA("vtkDataSet"):
        refuse("it holds no single VTK data set")
    return data


def cells(array: Any, point_count: int) -> tuple[Any, Any]:
    corners, sizes = (
        vtk_to_numpy(array.GetConnectivityArray()),
        np.diff(vtk_to_numpy(array.GetOffsetsArray())),
    )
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
    return vtk_to_numpy(data.GetPoints().GetData())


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
            refuse("it has no faces")
        in_file = numbers_in(surface.GetPointData())
        if np.allclose(points(grid).take(in_file, axis=0, mode="clip"), points(surface), 1e-6, 0):
            break
    return surface, in_file


def main(path: str, output: str, form: str, limit: str) -> None:
    data = surface = read(form, path)
    count = data.GetNumberOfPoints()
    if not 0 < count <= int(limit):
        refuse(f"it has {count:,} points, and a mesh needs from 3 to {int(limit):,}")
    if data.GetNumberOfCells() == 0:
        refuse("it has no faces and no cells, only points")
    in_file, cell_count = np.arange(count), data.GetNumberOfCells()
    number(data.GetCellData(), cell_count)
    if not data.IsA("vtkPolyData"):
        if not data.IsA("vtkUnstructuredGrid"):
            data = run(vtkAppendFilter(), data)
        cells(data.GetCells(), count)
        surface, in_file = outside(data)
    arrays = attributes(data.GetPointData(), count, "vertex") | attributes(
        data.GetCellData(), cell_count, "cell"
    )
    # Polygonal data numbers its cells in the order: points, lines, polygons, strips.
    arrays["cells"] = numbers_in(surface.GetCellData())[
        surface.GetNumberOfVerts() + surface.GetNumberOfLines() :
    ]
    arrays["cell_count"] = cell_count
    for kind, array in (("faces", surface.GetPolys()), ("strips", surface.GetStrips())):
        corners, arrays[f"{kind}_sizes"] = cells(array, len(in_file))
        arrays[kind] = in_file[corners]
    np.savez(output, vertices=points(data), **arrays)


if __name__ == "__main__":
    main(*sys.argv[1:])
