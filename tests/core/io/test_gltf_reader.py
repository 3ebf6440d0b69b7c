import base64
import json

import numpy as np
import pytest
import trimesh

from core.errors import MeshError

SQUARE = np.array([[0, 0, 0], [1, 0, 0], [0, 1, 0], [1, 1, 0]], "<f4")


def square(data=None, uri=None, mode=5, **changes):
    data = SQUARE.tobytes() if data is None else data
    uri = uri or "data:application/octet-stream;base64," + base64.b64encode(data).decode()
    document = {
        "asset": {"version": "2.0"},
        "nodes": [{"mesh": 0}],
        "meshes": [{"primitives": [{"attributes": {"POSITION": 0}, "mode": mode}]}],
        "accessors": [{"bufferView": 0, "componentType": 5126, "count": 4, "type": "VEC3"}],
        "bufferViews": [{"buffer": 0, "byteLength": len(data)}],
        "buffers": [{"uri": uri, "byteLength": len(data)}],
    }
    return json.dumps(document | changes)


def test_strip_and_fan(load):
    assert load("a.gltf", square()).triangles.tolist() == [[0, 1, 2], [2, 1, 3]]
    fan = load("a.gltf", square(SQUARE[[0, 1, 3, 2]].tobytes(), mode=6))
    assert fan.triangles.tolist() == [[0, 1, 2], [0, 2, 3]]


def test_data_file_beside_it(load, file_with):
    with pytest.raises(MeshError, match=r"'my data\.bin', which is missing"):
        load("a.gltf", square(uri="my%20data.bin"))
    file_with("my data.bin", SQUARE.tobytes())
    assert load("a.gltf", square(uri="my%20data.bin")).area == 1


def test_nested_nodes_turn_scale_and_mirror(load):
    quarter_turn = [0, 0, 0.5**0.5, 0.5**0.5]
    nodes = [
        {"children": [1], "rotation": quarter_turn, "translation": [0, 0, 5]},
        {"mesh": 0, "scale": [-2, 1, 1]},
    ]
    mesh = load("a.gltf", square(nodes=nodes))
    np.testing.assert_allclose(mesh.vertices, [[0, 0, 5], [0, -2, 5], [-1, 0, 5], [-1, -2, 5]], atol=1e-12)
    assert (mesh.area_vectors[:, 2] > 0).all()


def test_quantised_interleaved_and_sparse(load):
    data = np.column_stack([255 * SQUARE, [9] * 4]).astype("u1").tobytes() + bytes([3, 255, 255, 51])
    sparse = {
        "count": 1,
        "indices": {"bufferView": 1, "componentType": 5121},
        "values": {"bufferView": 1, "byteOffset": 1},
    }
    accessor = {"bufferView": 0, "componentType": 5121, "normalized": True, "count": 4, "type": "VEC3"}
    views = [{"buffer": 0, "byteStride": 4}, {"buffer": 0, "byteOffset": 16}]
    mesh = load("a.gltf", square(data, accessors=[accessor | {"sparse": sparse}], bufferViews=views))
    np.testing.assert_allclose(mesh.vertices, [*SQUARE[:3], [1, 1, 0.2]])


def test_instances_in_a_scene_that_trimesh_wrote(load):
    scene = trimesh.Scene()
    for k in range(3):
        turn = trimesh.transformations.rotation_matrix(k + 1, [1, 2, 3], [4 * k, 0, 0])
        scene.add_geometry(trimesh.creation.box([1, 2, 3]), transform=turn)
    mesh = load("a.glb", scene.export(file_type="glb"))
    assert (mesh.piece_count, mesh.area) == (3, pytest.approx(66))
    np.testing.assert_allclose([mesh.vertices.min(0), mesh.vertices.max(0)], scene.bounds, atol=1e-6)


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (square(extensionsRequired=["KHR_draco_mesh_compression"]), "Draco"),
        (square(asset={"version": "1.0"}), "version 2"),
        (square(mode=1), "no faces"),
        (square(SQUARE.tobytes()[:-4]), "truncated"),
        (square()[:-30], "truncated"),
        (square(scenes=[{"nodes": [0]}], nodes=[{"children": [0]}]), "contain one another"),
        (square(accessors=[]), "not valid glTF"),
    ],
    ids=lambda value: value if len(value) < 30 else "",
)
def test_refusals(load, content, cause):
    with pytest.raises(MeshError, match=cause):
        load("a.gltf", content)
