"""One small surface in many real-world file forms, and broken files.

An expectation is {"refuse": cause}, or the repaired mesh's "vertices", "area" and "file_order"
(whether repaired vertex i is the file's vertex i).
"""

import json
import struct

import numpy as np


def surface():
    """Closed, sheared block of 11 unequal cells: 40 shuffled vertices, planar quads.

    Also returns the same surface with three coplanar quads merged into a concave 8-gon.
    """
    cells = {(i, j, 0) for i in range(4) for j in range(2)} | {(0, 0, 1), (1, 0, 1), (0, 2, 0)}
    quads = []
    for cell in sorted(cells):
        for axis in range(3):
            n, u, v = np.roll(np.eye(3, dtype=int), -axis, axis=0)
            for side in (1, -1):
                if tuple(cell + side * n) not in cells:
                    p = cell + n * (side > 0)
                    quads.append([tuple(q) for q in (p, p + u, p + u + v, p + v)][::side])
    nodes = sorted({p for q in quads for p in q})
    nodes = [nodes[7 * i % len(nodes)] for i in range(len(nodes))]
    assert len(set(nodes)) == len(nodes)
    ticks = ([0, 1, 2.25, 3, 4.5], [0, 0.75, 2, 3.125], [0, 1.125, 2])
    points = np.array([[t[i] for t, i in zip(ticks, p, strict=False)] for p in nodes])
    points = points @ [[1, 0.125, 0], [0, 1, 0.25], [0.375, 0, 1]] - [1.5, 0.5, 0.25]
    # An L on the top face, starting at a corner from which a triangle fan spills outside.
    ell = [(i, j, 1) for i, j in [(4, 0), (4, 1), (3, 1), (3, 2), (2, 2), (2, 1), (2, 0), (3, 0)]]
    ngons = [q for q in quads if not set(q) <= set(ell)] + [ell]
    return points, *([[nodes.index(p) for p in f] for f in faces] for faces in (quads, ngons))


def split(quads):
    return [t for a, b, c, d in quads for t in ([a, b, c], [a, c, d])]


V, QUADS, NGONS = surface()
TRIS = split(QUADS)
MIXED = QUADS[:10] + split(QUADS[10:])
CROSS = np.cross(*(V[TRIS][:, 1:] - V[TRIS][:, :1]).swapaxes(0, 1))
AREA = np.linalg.norm(CROSS, axis=1).sum() / 2
NORMALS = CROSS / np.linalg.norm(CROSS, axis=1, keepdims=True)


def rows(table, prefix="", suffix="", fmt="{:.15g}".format):
    return "".join(prefix + " ".join(map(fmt, row)) + suffix + "\n" for row in table)


def counted(faces, suffix=""):
    return rows([[len(f), *f] for f in faces], suffix=suffix)


def off(v=V, f=TRIS, head="OFF\n", v_extra="", f_extra="", **fmt):
    return f"{head}{len(v)} {len(f)} 0\n" + rows(v, suffix=v_extra, **fmt) + counted(f, f_extra)


def obj_faces(faces, shift=1):
    return rows([[i + shift for i in f] for f in faces], "f ")


def obj(v=V, f=TRIS, v_extra=""):
    return rows(v, "v ", v_extra) + obj_faces(f)


def obj_seams():
    """Blender style: one normal per face and one UV island per face."""
    uv = np.arange(6 * len(TRIS)).reshape(-1, 2) / (6 * len(TRIS))
    faces = [[f"{i + 1}/{3 * k + c + 1}/{k + 1}" for c, i in enumerate(t)] for k, t in enumerate(TRIS)]
    return rows(V, "v ") + rows(uv, "vt ") + rows(NORMALS, "vn ") + rows(faces, "f ", fmt=str)


def obj_groups():
    parts = (
        f"g part{k}\nusemtl {m}\ns {k}\n" + obj_faces(TRIS[k::3])
        for k, m in enumerate(["red", "blue", "red"])
    )
    return "mtllib colours.mtl\no block\n" + rows(V, "v ") + "".join(parts)


def ply(form, f=TRIS, real="float", index="vertex_indices", n=None, eol="\n"):
    """With a colour and a quality per vertex and a label per face."""
    head = eol.join(
        [
            "ply",
            f"format {form} 1.0",
            "comment scanner export",
            f"element vertex {n or len(V)}",
            *(f"property {real} {c}" for c in "xyz"),
            *(f"property uchar {c}" for c in ("red", "green", "blue")),
            "property float quality",
            f"element face {len(f)}",
            f"property list uchar int {index}",
            "property int label",
            "end_header",
            "",
        ]
    ).encode()
    if form == "ascii":
        return head + (rows(V, suffix=" 200 100 50 0.5") + counted(f, " 7")).replace("\n", eol).encode()
    end = ">" if "big" in form else "<"
    return (
        head
        + b"".join(struct.pack(f"{end}3{real[0]}3Bf", *p, 200, 100, 50, 0.5) for p in V)
        + b"".join(struct.pack(f"{end}B{len(t)}ii", len(t), *t, 7) for t in f)
    )


def stl_ascii(name="block", part=slice(None), scale=1):
    facets = (
        rows([n], "facet normal ")
        + " outer loop\n"
        + rows(V[t] * scale, "  vertex ")
        + " endloop\nendfacet\n"
        for n, t in zip(NORMALS[part], TRIS[part], strict=False)
    )
    return f"solid {name}\n{''.join(facets)}endsolid {name}\n"


def stl_binary(header=b"binary export"):
    facets = (struct.pack("<12fH", *n, *V[t].ravel(), 0) for n, t in zip(NORMALS, TRIS, strict=False))
    return struct.pack("<80sI", header, len(TRIS)) + b"".join(facets)


def vtk(dataset="POLYDATA", cells="POLYGONS", tail=""):
    return (
        f"# vtk DataFile Version 3.0\nblock\nASCII\nDATASET {dataset}\nPOINTS {len(V)} double\n"
        f"{rows(V)}{cells} {len(TRIS)} {4 * len(TRIS)}\n{counted(TRIS)}{tail}"
    )


def vtp():
    def array(attributes, table):
        return f'<DataArray {attributes} format="ascii">\n{rows(table)}</DataArray>'

    return (
        f'<VTKFile type="PolyData"><PolyData><Piece NumberOfPoints="{len(V)}" NumberOfPolys="{len(QUADS)}">'
        + "<Points>"
        + array('type="Float64" NumberOfComponents="3"', V)
        + "</Points><Polys>"
        + array('type="Int32" Name="connectivity"', QUADS)
        + array('type="Int32" Name="offsets"', [range(4, 4 * len(QUADS) + 1, 4)])
        + "</Polys></Piece></PolyData></VTKFile>\n"
    )


def glb():
    """Stored at half size, under a node that scales it by 2."""
    points, indices = (V / 2).astype("<f4"), np.array(TRIS, "<u4")
    data = points.tobytes() + indices.tobytes()
    text = json.dumps(
        {
            "asset": {"version": "2.0"},
            "scene": 0,
            "scenes": [{"nodes": [0]}],
            "nodes": [{"mesh": 0, "scale": [2, 2, 2]}],
            "meshes": [{"primitives": [{"attributes": {"POSITION": 0}, "indices": 1}]}],
            "buffers": [{"byteLength": len(data)}],
            "bufferViews": [
                {"buffer": 0, "byteLength": points.nbytes},
                {"buffer": 0, "byteOffset": points.nbytes, "byteLength": indices.nbytes},
            ],
            "accessors": [
                {
                    "bufferView": 0,
                    "componentType": 5126,
                    "count": len(V),
                    "type": "VEC3",
                    "min": points.min(0).tolist(),
                    "max": points.max(0).tolist(),
                },
                {"bufferView": 1, "componentType": 5125, "count": indices.size, "type": "SCALAR"},
            ],
        }
    ).encode()
    text += b" " * (-len(text) % 4)
    body = struct.pack("<I4s", len(text), b"JSON") + text + struct.pack("<I4s", len(data), b"BIN") + data
    return struct.pack("<4sII", b"glTF", 2, 12 + len(body)) + body


def variants():
    """Yield (file name, content, expectation)."""
    little = "binary_little_endian"
    in_order = {
        "plain.off": off(),
        "coff.off": off(head="COFF\n", v_extra=" 200 100 50 255"),
        "noff.off": off(head="NOFF\n", v_extra=" 0 0 1"),
        "face_colours.off": off(f_extra=" 0.5 0.25 1"),
        "counts_on_header.off": off(head="OFF "),
        "counts_glued.off": off(head="OFF"),
        "comments_blank_lines.off": off(head="# by hand\nOFF\n# counts\n\n", v_extra=" # vertex\n"),
        "bom.off": off().encode("utf-8-sig"),
        "utf16.off": off().encode("utf-16"),
        "crlf_tabs.off": off().replace(" ", "\t").replace("\n", "\r\n"),
        "scientific.off": off(fmt="{:+.9E}".format),
        "fortran.off": off(fmt=lambda x: f"{x:18.9E}".replace("E", "D")),
        "mixed_quads.off": off(f=MIXED),
        "concave_ngon.off": off(f=NGONS),
        "duplicate_faces.off": off(f=TRIS + TRIS[:3] + [TRIS[5][::-1]]),
        "degenerate_faces.off": off(f=[*TRIS, [0, 0, 1], [2, 2, 2]]),
        "flipped_faces.off": off(f=[t if k % 3 else t[::-1] for k, t in enumerate(TRIS)]),
        "plain.obj": obj(),
        "UPPER.OBJ": obj(),
        "modèle 网格.obj": obj(),
        "bom.obj": obj().encode("utf-8-sig"),
        "utf16.obj": obj().encode("utf-16"),
        "latin1_comment.obj": ("# créé par Müller\n" + obj()).encode("latin-1"),
        "crlf_tabs.obj": obj().replace(" ", "\t").replace("\n", "\r\n"),
        "vertex_colours.obj": obj(v_extra=" 0.5 0.25 1"),
        "seams.obj": obj_seams(),
        "negative.obj": rows(V, "v ") + obj_faces(TRIS, -len(V)),
        "materials.obj": obj_groups(),
        "missing_mtl.obj": "mtllib absent.mtl\nusemtl skin\n" + obj(),
        "quads.obj": obj(f=QUADS),
        "concave_ngon.obj": obj(f=NGONS),
        "continuation.obj": rows(V, "v ") + "".join(f"f {a + 1} {b + 1} \\\n {c + 1}\n" for a, b, c in TRIS),
        "far_from_origin.obj": obj(np.add(V, [512345.678, 5403188.99, 308.85])),
        "ascii.ply": ply("ascii"),
        "ascii_crlf_mixed.ply": ply("ascii", MIXED, eol="\r\n"),
        "little.ply": ply(little),
        "little_mixed.ply": ply(little, MIXED),
        "big_double.ply": ply("binary_big_endian", real="double", index="vertex_index"),
        "polydata.vtk": vtk(),
        "grid.vtk": vtk("UNSTRUCTURED_GRID", "CELLS", f"CELL_TYPES {len(TRIS)}\n" + "5\n" * len(TRIS)),
        "quads.vtp": vtp(),
        "scaled_node.glb": glb(),
    }
    spare, shifted = np.vstack([[9, 9, 9], V, [8, 8, 8]]), np.add(TRIS, 1)
    reindexed = {
        "unreferenced.off": off(spare, shifted),
        "unreferenced.obj": obj(spare, shifted),
        "negative_interleaved.obj": "".join(rows(V[t], "v ") + "f -3 -2 -1\n" for t in TRIS),
        "ascii.stl": stl_ascii(),
        "two_solids.stl": stl_ascii("a", slice(30)) + stl_ascii("b", slice(30, None)),
        "binary.stl": stl_binary(),
        "binary_solid_header.stl": stl_binary(b"solid block"),
    }
    rescaled = {  # the same object measured in metres
        "micrometres.off": (off(V * 1e-6), 1e-6, True),
        "nanometres.stl": (stl_ascii(scale=1e-9), 1e-9, False),
    }
    holed = V.copy()
    holed[5, 1] = np.nan
    bad = {
        "bad_empty.obj": ("", "empty"),
        "bad_truncated.off": ("".join(off().splitlines(True)[:-20]), "truncated"),
        "bad_truncated.ply": (ply(little)[:-300], "truncated"),
        "bad_truncated_ascii.ply": (b"".join(ply("ascii").splitlines(True)[:-20]), "truncated"),
        "bad_truncated.stl": (stl_binary()[:-1010], "truncated"),
        "bad_nan.obj": (obj(holed), "non-finite coordinate"),
        "bad_index.obj": (obj(f=[*TRIS, [0, 1, len(V)]]), "index out of range"),
        "bad_index.ply": (ply("ascii", [*TRIS, [0, 1, len(V)]]), "index out of range"),
        "bad_point_cloud.ply": (ply("ascii", []), "no faces"),
        "bad_lfs_pointer.stl": (
            f"version https://git-lfs.github.com/spec/v1\noid sha256:{'0' * 64}\nsize 4484\n",
            "Git LFS pointer",
        ),
        "bad_html.obj": ("<!DOCTYPE html>\n<html>\n<body>block.obj</body>\n</html>\n", "HTML page"),
        "bad_huge_count.ply": (ply(little, n=2_000_000_000), "header count exceeds file size"),
    }

    def good(file_order, scale=1):
        return {"vertices": len(V), "area": AREA * scale**2, "file_order": file_order}

    yield from ((name, data, good(True)) for name, data in in_order.items())
    yield from ((name, data, good(False)) for name, data in reindexed.items())
    yield from ((name, data, good(order, scale)) for name, (data, scale, order) in rescaled.items())
    yield from ((name, data, {"refuse": cause}) for name, (data, cause) in bad.items())
