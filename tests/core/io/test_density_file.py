import io

import numpy as np
import pytest
import trimesh

from core.errors import DensityError, OutputError
from core.geometry.repair.repair import repair
from core.geometry.surface import Surface
from core.io.readers.density_file import DensityFile
from core.io.readers.functions import read_density
from core.io.writers.density_file import DENSITY_WRITE_SUFFIXES, write_density
from tests import mesh_variants as forms
from tests.shapes import grid

MESH = repair(grid(3, 2), "strip")
VALUES = [0.5, 0.25, 0, 1234.5, 3, 0.001]


def lines(pattern, mark="."):
    return "".join(pattern.format(i=i, n=i + 1, v=str(v).replace(".", mark)) for i, v in enumerate(VALUES))


def npy(array):
    stream = io.BytesIO()
    np.save(stream, array)
    return stream.getvalue()


SAME = {
    "column": lines("{v}\n"),
    "bom": lines("{v}\r\n").encode("utf-8-sig"),
    "utf-16": ("Dichte\n" + lines("{v}\r\n")).encode("utf-16"),
    "code page": ("densité\n" + lines("{v}\r")).encode("cp1252"),
    "blank lines": "\n\n" + lines(" {v} \n\n"),
    "title": "Run 7, 2024\n\nvertex,rho\n" + lines("{i},{v}\n") + ",\n",
    "title with a number": "Density 2024\n" + lines("{v}\n"),
    "comments": "# made by numpy\n" + lines("{v} # a note\n"),
    "row": lines("{v} "),
    "comma row": lines("{v},"),
    "labelled row": "density," + lines("{v},"),
    "row under numbers": lines("{i};") + "\n" + lines("{v};", ","),
    "row under names": lines("v{i},") + "\n" + lines("{v},"),
    "row of decimal commas": lines("{v} ", ","),
    "python list": str(VALUES),
    "pandas": ",0\n" + lines("{i},{v}\n"),
    "r": '"x"\n' + lines('"{n}" {v}\n'),
    "index from one": lines("{n}\t{v}\n"),
    "shuffled index": "id,value\n" + "".join(reversed(lines("{i},{v}\n").splitlines(True))),
    "labels": lines("v{i},{v}\n"),
    "decimal commas": lines("{v}\n", ","),
    "quoted decimal commas": lines('{i},"{v}"\n', ","),
    "semicolons": "sep=;\nNr;Wert\n" + lines("{n};{v};\n", ","),
    "thousands": lines("{n};{v}\n", ",").replace("1234", "1.234"),
    "thousands with spaces": lines("{n};{v}\n", ",").replace("1234", "1 234"),
    "trailing commas": lines("{v},\n"),
    "coordinates": "x,y,z,heat\n"
    + "".join(f"{x},{y},{z},{v}\n" for (x, y, z), v in zip(MESH.vertices, VALUES, strict=True)),
    "named density": "other,Density\n" + lines("7,{v}\n"),
    "fortran": "".join(f"{v:.6E}\n".replace("E", "D") for v in VALUES),
    "npy": npy(np.array(VALUES)[:, None]),
}


@pytest.mark.parametrize("form", SAME)
def test_text_as_people_save_it(file_with, form):
    assert read_density(file_with("d.csv", SAME[form]), MESH).tolist() == VALUES


@pytest.mark.parametrize(("fraction", "thousands"), [("0,5", "1.234"), ("0.5", "1,234")])
def test_other_columns_show_which_mark_separates_thousands(file_with, fraction, thousands):
    path = file_with("d.csv", "share;count\n" + f"{fraction};{thousands}\n{fraction};987\n" * 3)
    assert read_density(path, MESH, field="count").tolist() == [1234, 987] * 3


def test_whole_numbers_after_an_index(file_with):
    assert read_density(file_with("d.csv", lines("{i},5\n")), MESH).tolist() == [5] * 6
    assert read_density(file_with("d.csv", "0\n" * 6), MESH).tolist() == [0] * 6


BAD = {
    "5 values, but strip has 6 vertices": "1\n" * 5,
    "negative at vertex 1, on line 3": "rho\n1\n-2\n1\n1\n1\n1\n",
    "not finite at vertex 1, on line 2": "1\nNaN\n1\n1\n1\n1\n",
    "line 4 has 'one'": "1\n1\n1\none\n1\n1\n",
    "line 3 .*missing": "0,1.5\n1,1.5\n2,\n3,1.5\n4,1.5\n5,1.5\n",
    "line 5 has 2 entries": "1\n1\n1\n1\n1 2\n1\n",
    "decimal comma, or two columns": "1,0\n0,1\n" * 3,
    "thousands separator": "1,234\n" + "5\n" * 5,
    "once each": "vertex,value\n" + "1,0.5\n" * 6,
    "no values": "vertex,value\n" + lines("{i},\n"),
    "line 1 has '#DIV/0!'": "1,#DIV/0!,1\n1,1,1\n",
    "line 2 has 'about 0.5'": "other,density\n0.5,about 0.5\n" + "0.5,0.5\n" * 5,
    "6 rows for time '1', and 5 for '0'": "time,vertex,v\n" + (lines("0,{i},1\n") + lines("1,{i},1\n"))[6:],
    "no numbers": "a,b\n",
    "not a text file": b"\x07\x08\0\0\0\r\x01",
    "pickled": npy(np.array([{}])),
    "complex": npy(np.ones(6, complex)),
    "claims 48 bytes": npy(np.ones(6))[:-8],
}


@pytest.mark.parametrize("cause", BAD)
def test_refusals(file_with, cause):
    with pytest.raises(DensityError, match=rf"d\.txt: .*{cause}"):
        read_density(file_with("d.txt", BAD[cause]), MESH)


@pytest.mark.filterwarnings("ignore::core.errors.DotsWarning", "error::RuntimeWarning")
def test_damage_gives_a_density_or_a_density_error(file_with):
    random, samples = np.random.default_rng(4), [s for s in SAME.values() if isinstance(s, str)]
    for trial in range(600):
        text = list(samples[trial % len(samples)])
        for at in random.integers(len(text), size=3):
            text[at] = random.choice([*'019,.;\t\n "-e#²', ""])
        try:
            density = read_density(file_with("d.csv", "".join(text[: None if trial % 7 else at])), MESH)
        except DensityError as error:
            assert "\n" not in str(error)
        else:
            assert density.shape == (6,) and density.min() >= 0


def test_choosing_a_column(file_with):
    path = file_with("d.txt", "# vertex start end\n" + lines("{i} 2 {v}\n"))
    assert DensityFile(path, MESH).names == ["start", "end"]
    assert read_density(path, MESH, field="end").tolist() == VALUES
    for field in (None, "middle"):
        with pytest.raises(DensityError, match="'start', 'end'"):
            read_density(path, MESH, field=field)


def test_fields_and_colours_of_meshes(file_with, load):
    mesh, ply = load("m.off", forms.off()), file_with("d.ply", forms.ply("binary_big_endian"))
    assert DensityFile(ply, mesh).names == [
        "quality",
        "label",
        "red",
        "green",
        "blue",
        "brightness",
        "darkness",
    ]
    np.testing.assert_allclose(read_density(ply, mesh), 0.5)
    np.testing.assert_allclose(read_density(ply, mesh, field="green"), 100 / 255)
    grey = file_with("grey.off", forms.off(head="CNOFF\n", v_extra=" 0 0 1 51 51 51 255"))
    np.testing.assert_allclose(read_density(grey, mesh), 0.2)
    with pytest.raises(DensityError, match="'red', 'green', 'blue'"):
        read_density(file_with("d.obj", forms.obj(v_extra=" 1 0.5 0.5")), mesh)
    with pytest.raises(DensityError, match="no values or colours"):
        read_density(file_with("d.obj", forms.obj()), mesh)


@pytest.mark.parametrize("kind", ["ply", "glb", "obj"])
def test_colours_painted_in_an_editor_that_reorders_vertices(file_with, load, kind):
    order, shades = np.random.default_rng(5).permutation(40), np.arange(40, dtype=np.uint8) * 6
    colours = shades[order, None].repeat(3, axis=1)
    expected = shades / 255
    if kind == "glb":  # trimesh stores the numbers as they are, and in glTF they are linear.
        expected = np.where(expected > 0, 1.055 * expected ** (1 / 2.4) - 0.055, 0)
    painted = trimesh.Trimesh(
        forms.V[order], np.argsort(order)[forms.TRIS], vertex_colors=colours, process=False
    )
    density = read_density(file_with(f"d.{kind}", painted.export(file_type=kind)), load("m.off", forms.off()))
    np.testing.assert_allclose(density, expected, atol=1e-6)


@pytest.fixture
def welded():
    """The unit square as two separate triangles, after an unused vertex."""
    points = np.array([[9, 9, 9], [0, 0, 0], [1, 0, 0], [1, 1, 0], [0, 0, 0], [1, 1, 0], [0, 1, 0]], float)
    return repair(Surface(points, np.array([[1, 2, 3], [4, 5, 6]])))


def test_copies_average_as_density_and_add_as_mass(file_with, welded):
    path = file_with("d.txt", "9 1 2 3 5 7 4")
    assert read_density(path, welded).tolist() == [3, 2, 5, 4]
    np.testing.assert_allclose(read_density(path, welded, as_mass=True), [6 * 3, 2 * 6, 10 * 3, 4 * 6])
    assert read_density(file_with("d.txt", "1 2 3 5"), welded).tolist() == [1, 2, 3, 5]
    with pytest.raises(DensityError, match=r"5 values.* 7 vertices in its file and 4 after"):
        read_density(file_with("d.txt", "1 2 3 5 5"), welded)


@pytest.mark.parametrize("as_mass", [False, True])
@pytest.mark.parametrize("suffix", [each for each in DENSITY_WRITE_SUFFIXES if each != ".nc"])
def test_round_trip(tmp_path, welded, suffix, as_mass):
    density, path = np.array([np.pi, 0, 1e-30, 7]), tmp_path / f"d.func{suffix}"
    rounding = np.finfo(np.float32).eps if suffix == ".gii" else 1e-14  # GIFTI has no float64.
    write_density(path, welded, density, as_mass=as_mass)
    np.testing.assert_allclose(read_density(path, welded, as_mass=as_mass), density, rtol=rounding)


def test_written_mass_is_in_the_files_order(tmp_path, welded):
    write_density(tmp_path / "d.txt", welded, np.array([6.0, 12, 18, 24]), as_mass=True)
    np.testing.assert_allclose(np.loadtxt(tmp_path / "d.txt"), [0, 1, 2, 3, 1, 3, 4])
    with pytest.raises(OutputError, match=r"\.npy"):
        write_density(tmp_path / "d.xlsx", welded, np.ones(4))


def test_rows_with_positions_are_put_in_place(tmp_path):
    rows = np.column_stack([MESH.vertices, VALUES])[[3, 0, 5, 1, 4, 2]]
    np.savetxt(tmp_path / "a.csv", rows, delimiter=",", header="x,y,z,density", comments="")
    assert read_density(tmp_path / "a.csv", MESH).tolist() == VALUES


@pytest.mark.parametrize(
    "values", [VALUES[1:], [*VALUES, 1], np.negative(VALUES), np.ma.masked_equal(VALUES, 3)]
)
def test_a_density_that_does_not_fit_is_not_written(tmp_path, values):
    with pytest.raises(DensityError):
        write_density(tmp_path / "a.txt", MESH, values)
    assert not list(tmp_path.iterdir())
