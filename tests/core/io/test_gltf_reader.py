import base64
import json

import numpy as np
import pytest
import trimesh
from scipy.spatial.transform import Rotation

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


def with_arrays(*arrays, **changes):
    """The square, and further accessors from 1."""
    tables = [SQUARE, *(np.array(each, "<f4") for each in arrays)]
    starts = np.cumsum([0, *(each.nbytes for each in tables)]).tolist()
    accessors = [
        {
            "bufferView": 0,
            "byteOffset": at,
            "componentType": 5126,
            "count": len(each),
            "type": f"VEC{len(each.T)}",
        }
        for each, at in zip(tables, starts, strict=False)
    ]
    return square(b"".join(each.tobytes() for each in tables), **{"accessors": accessors} | changes)


def instanced(**attributes):
    return {"mesh": 0, "extensions": {"EXT_mesh_gpu_instancing": {"attributes": attributes}}}


@pytest.mark.parametrize("listed", ["extensionsUsed", "extensionsRequired"])
def test_gpu_instances_are_placed_within_their_node(load, listed):
    shifts, scales = np.array([[0, 0, 0], [9, 0, 0], [0, 9, 0]]), [[1, 1, 1], [2, 3, 1], [-1, 1, 1]]
    turns = Rotation.random(3, rng=0)
    nodes = [instanced(TRANSLATION=1, ROTATION=2, SCALE=3) | {"scale": [2, 2, 2], "translation": [0, 0, 1]}]
    content = with_arrays(
        shifts, turns.as_quat(), scales, nodes=nodes, **{listed: ["EXT_mesh_gpu_instancing"]}
    )
    mesh = load("a.gltf", content)
    right = np.vstack([2 * (turns[k].apply(SQUARE * scales[k]) + shifts[k]) for k in range(3)])
    np.testing.assert_allclose(mesh.vertices, np.add(right, [0, 0, 1]), atol=1e-5)
    np.testing.assert_allclose(mesh.area_vectors[::2], turns.apply([0, 0, 2]) * [[1], [6], [1]], atol=1e-5)
    assert not any("Skipped" in line for line in mesh.report)


@pytest.mark.parametrize(
    ("counts", "cause"), [((2, 3), "differ in length"), ((10**7, 10**7), "more than 1,000,000 times")]
)
def test_wrong_instances_are_refused(load, counts, cause):
    accessors = json.loads(square())["accessors"]
    accessors += [{"componentType": 5126, "count": count, "type": "VEC3"} for count in counts]
    with pytest.raises(MeshError, match=cause):
        load("a.gltf", square(accessors=accessors, nodes=[instanced(TRANSLATION=1, SCALE=2)]))


@pytest.mark.parametrize(
    ("of_mesh", "of_node", "area"),
    [(None, None, 1), ([1, 0], None, 2), ([1, 0], [0.5, 2], 4.5), ([1, 1], [0, 0], 1)],
)
def test_default_morph_weights_are_applied(load, of_mesh, of_node, area):
    primitive = {"attributes": {"POSITION": 0}, "mode": 5, "targets": [{"POSITION": 1}, {"POSITION": 2}]}
    meshes = [{"primitives": [primitive]} | ({"weights": of_mesh} if of_mesh else {})]
    nodes = [{"mesh": 0} | ({"weights": of_node} if of_node else {})]
    mesh = load("a.gltf", with_arrays(SQUARE * [1, 0, 0], SQUARE * [0, 1, 0], meshes=meshes, nodes=nodes))
    assert (mesh.area, "morph" in mesh.report[0]) == (area, area > 1)


def test_a_hidden_node_hides_its_children(load):
    nodes = [
        {"mesh": 0},
        {"children": [2], "extensions": {"KHR_node_visibility": {"visible": False}}},
        {"mesh": 0, "translation": [5, 0, 0], "extensions": {"KHR_node_visibility": {"visible": True}}},
    ]
    mesh = load("a.gltf", square(nodes=nodes))
    assert (mesh.area, mesh.report[0]) == (1, "Skipped the parts that it hides.")


@pytest.mark.parametrize(
    ("changes", "words"),
    [
        ({"animations": [{"channels": []}]}, "animations"),
        ({"scenes": [{"nodes": [0]}, {}]}, "2 scenes"),
        ({"extensionsUsed": ["KHR_materials_unlit", "CESIUM_RTC"]}, "of 'CESIUM_RTC'."),
    ],
)
def test_what_else_could_change_the_shape_is_named(load, changes, words):
    assert words in load("a.gltf", square(**changes)).report[0]
