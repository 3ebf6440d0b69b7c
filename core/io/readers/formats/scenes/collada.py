"""COLLADA: the meshes of the scene, placed by their nodes. No other file is opened."""

from collections.abc import Iterator
from urllib.parse import unquote
from xml.etree.ElementTree import Element

from core.arrays import Floats
from core.io.readers.files.input_file import InputFile
from core.io.readers.files.mesh_data import MeshData, check_size, damaged
from core.io.readers.formats.scenes.collada_mesh import mesh_shapes
from core.io.readers.formats.scenes.collada_transforms import node_matrix, transform_matrix
from core.io.readers.formats.scenes.scenes import ANIMATED, IDENTITY, SceneMesh, placed_shapes, scene_mesh
from core.io.readers.formats.xml_text import xml_tree
from core.reporting import Report, part_of

Members = list[tuple[Element | SceneMesh, Floats]]
INSTANCES = {
    "instance_controller": ("controller",),
    "instance_geometry": ("geometry",),
    "instance_node": ("node", "visual_scene"),
    "instance_visual_scene": ("visual_scene",),
}


def read_collada(file: InputFile) -> MeshData:
    root = xml_tree(file.data, part_of(file.report, 0, 0.4))
    if root.tag != "COLLADA":
        raise damaged(f"it is not COLLADA: its XML starts with <{root.tag[:40]}>")
    document = _Document(root, part_of(file.report, 0.4, 0.4))
    placed = placed_shapes(root, document.members, part_of(file.report, 0.4, 0.9))
    placed.sort(key=lambda each: each[0] in document.controlled)
    up = {"X_UP": "x", "Z_UP": "z"}.get(root.findtext("asset/up_axis", "").strip(), "y")
    return scene_mesh(placed, [*document.notes, *_skipped(root)], up, part_of(file.report, 0.9, 1))


def _skipped(root: Element) -> Iterator[str]:
    """What else could change the shape. One unit and one up axis for the whole scene do not."""
    if root.find("library_animations//channel") is not None:
        yield ANIMATED
    units = {each.get("meter", "1") for each in root.iter("unit")}
    if len(units) > 1 or len({(each.text or "").strip() for each in root.iter("up_axis")}) > 1:
        yield "Skipped the units and up axes of its parts, which differ."
    if any(
        (each.text or "").strip() in ("0", "false") for each in root.iterfind(".//node/extra//visibility")
    ):
        yield "Skipped the visibility of its parts: hidden ones are read too."


class _Document:
    def __init__(self, root: Element, report: Report) -> None:
        self.notes: list[str] = []
        self.controlled: set[SceneMesh] = set()
        """The shapes of skins and morphs, whose vertices come after all others."""
        self._report = report
        # By tag too, since exporters give a node and its geometry the same id.
        self._by_id = {(each.tag, each.attrib["id"]): each for each in root.iter() if "id" in each.attrib}
        self._vertex_count = 0

    def members(self, element: Element) -> Members:
        if element.tag == "COLLADA":
            return self._scene(element)
        if element.tag == "geometry":
            return [(shape, IDENTITY) for shape in self._shapes(element)]
        if element.tag == "controller":
            return self._controlled(element)
        matrix = node_matrix(element)
        return [(inner, matrix) for child in element if (inner := self._instance(child)) is not None]

    def _scene(self, root: Element) -> Members:
        """The chosen scene, or else the first, or else every geometry where it lies."""
        chosen = (self._instance(each) for each in root.iterfind("scene/instance_visual_scene"))
        scenes = [each for each in chosen if each is not None]
        scenes += root.findall("library_visual_scenes/visual_scene")
        return [(each, IDENTITY) for each in scenes[:1] or root.findall("library_geometries/geometry")]

    def _instance(self, element: Element) -> Element | None:
        if element.tag in INSTANCES:
            return self._target(element.get("url", ""), INSTANCES[element.tag])
        return element if element.tag == "node" else None

    def _target(self, url: str, tags: tuple[str, ...]) -> Element | None:
        if (found := self._find(url, *tags)) is None:
            where = "is not in the file" if url[:1] in ("#", "") else "is in another file"
            self.notes.append(f"Skipped the {tags[0].replace('_', ' ')} {url[:100]!r}, which {where}.")
        return found

    def _find(self, url: str, *tags: str) -> Element | None:
        name = url.removeprefix("#")
        keys = ((tag, spelling) for tag in tags for spelling in (name, unquote(name)))
        return next((self._by_id[key] for key in keys if key in self._by_id), None)

    def _controlled(self, controller: Element) -> Members:
        """A skin may be of a morph, and so on down to a geometry."""
        matrix, seen = IDENTITY, set[Element]()
        found: Element | None = controller
        while found is not None and found.tag == "controller":
            self._report(0)
            if found in seen:
                raise damaged("its controllers contain one another")
            seen.add(found)
            change = next((each for each in found if each.tag in ("skin", "morph")), Element("skin"))
            what = "the pose of a skin" if change.tag == "skin" else "the targets of a morph"
            self.notes.append(f"Skipped {what}: the mesh is read at rest.")
            for bind in change.iterfind("bind_shape_matrix"):
                matrix = matrix @ transform_matrix(bind)
            found = self._target(change.get("source", ""), ("geometry", "controller"))
        shapes = [] if found is None else self._shapes(found)
        self.controlled.update(shapes)
        return [(shape, matrix) for shape in shapes]

    def _shapes(self, geometry: Element) -> list[SceneMesh]:
        if (mesh := geometry.find("mesh")) is None:
            kind = next((each.tag for each in geometry if each.tag not in ("asset", "extra")), "geometry")
            name = geometry.get("id", "")
            self.notes.append(f"Skipped the <{kind[:40]}> {name[:100]!r}, which is no mesh.")
            return []
        shapes = mesh_shapes(mesh, self._find, self.notes, self._report)
        self._vertex_count += sum(len(shape.vertices) for shape in shapes)
        check_size(self._vertex_count)
        return shapes
