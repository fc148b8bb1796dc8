"""glTF and GLB files to (n, 3) points, with z up, and (m, 3) triangles."""

import base64
import io
import json
import struct
from pathlib import Path
from typing import Any
from urllib.parse import unquote

import numpy as np

from sherdstudio.curves import Array
from sherdstudio.errors import InputError
from sherdstudio.limits import MAX_SCAN_POINTS

_GLB_MARK, _GLB_HEADER_BYTES, _CHUNK_HEADER_BYTES = b"glTF", 12, 8
_PACKINGS = {"KHR_draco_mesh_compression", "EXT_meshopt_compression", "KHR_meshopt_compression"}
_MOST_NUMBERS = 6 * MAX_SCAN_POINTS  # in one accessor: a mesh has two triangles for each point
_FULL_SCALES = {5120: 127, 5121: 255, 5122: 32767, 5123: 65535}  # by glTF's component type

Document = dict[str, Any]


def read_gltf(path: Path) -> tuple[Array, Array]:
    import trimesh

    content = _for_trimesh(self_contained(path))
    kind = "glb" if content.startswith(_GLB_MARK) else "gltf"
    scene = trimesh.load_scene(io.BytesIO(content), kind, process=False, skip_materials=True)
    points, faces, count = [np.empty((0, 3))], [np.empty((0, 3), np.int64)], 0
    for node in scene.graph.nodes_geometry:
        placing, name = scene.graph[node]
        part = scene.geometry[name]
        points.append(np.asarray(part.vertices) @ placing[:3, :3].T + placing[:3, 3])
        if len(own := np.asarray(getattr(part, "faces", ()))):
            if own.max() >= len(part.vertices):
                raise ValueError("a face names a point that is not there")
            faces.append((own if np.linalg.det(placing) > 0 else own[:, ::-1]) + count)
        count += len(part.vertices)
    x, y, z = np.concatenate(points).T
    return np.column_stack([x, -z, y]), np.concatenate(faces)  # its y is up


def _for_trimesh(content: bytes) -> bytes:
    """The file with its description rewritten, so that trimesh gets its size right."""
    if not content.startswith(_GLB_MARK):
        return json.dumps(_plainer(json.loads(content))).encode()
    start = _GLB_HEADER_BYTES + _CHUNK_HEADER_BYTES
    end = start + struct.unpack_from("<I", content, _GLB_HEADER_BYTES)[0]
    text = json.dumps(_plainer(json.loads(content[start:end]))).encode()
    text += b" " * (-len(text) % 4)
    sizes = struct.pack("<II", start + len(text) + len(content) - end, len(text))
    return content[:8] + sizes + b"JSON" + text + content[end:]


def _plainer(document: Document) -> Document:
    """trimesh takes a node called "world" for its own, and ignores that points are normalized."""
    for node in list(nodes := document.get("nodes", [])):
        node.pop("name", None)
        parts = document["meshes"][node["mesh"]]["primitives"] if "mesh" in node else []
        for place in [each["attributes"].get("POSITION") for each in parts[:1]]:
            points = {} if place is None else document["accessors"][place]
            if points.get("normalized") and (most := _FULL_SCALES.get(points["componentType"])):
                node["children"] = [*node.get("children", []), len(nodes)]
                nodes.append({"mesh": node.pop("mesh"), "scale": [1 / most] * 3})
    for accessor in document.get("accessors", []):
        accessor.pop("normalized", None)
    return document


def count_gltf_points(path: Path) -> int:
    """From the description alone, for each time that a mesh is placed."""
    document = describe(path)
    accessors = document.get("accessors", [])
    if (most := max((int(each["count"]) for each in accessors), default=0)) > _MOST_NUMBERS:
        return most
    return sum(
        int(accessors[part["attributes"]["POSITION"]]["count"])
        for node in document.get("nodes", [])
        if "mesh" in node
        for part in document["meshes"][node["mesh"]]["primitives"]
        if "POSITION" in part["attributes"]
    )


def describe(path: Path) -> Document:
    """The file's JSON."""
    with path.open("rb") as stream:
        head = stream.read(_GLB_HEADER_BYTES + _CHUNK_HEADER_BYTES)
        if head.startswith(_GLB_MARK):
            length = struct.unpack_from("<I", head, _GLB_HEADER_BYTES)[0]
            text = stream.read(min(length, path.stat().st_size))
        else:
            text = head + stream.read()
    document = json.loads(text)
    if not isinstance(document, dict):
        raise ValueError("it describes no scene")
    return document


def linked_names(document: Document, kind: str) -> list[str]:
    """The other files that hold its "buffers" or its "images"."""
    addresses = [str(each.get("uri", "data:")) for each in document.get(kind, [])]
    return [unquote(address) for address in addresses if not address.startswith("data:")]


def self_contained(path: Path) -> bytes:
    """The file, with the shape that it keeps in other files put into it."""
    document = describe(path)
    if _PACKINGS & set(document.get("extensionsRequired", [])):
        raise InputError(
            f"{path}: its mesh is compressed (Draco or meshopt). Export it again without that."
        )
    with path.open("rb") as stream:
        if stream.read(len(_GLB_MARK)) == _GLB_MARK:
            return path.read_bytes()
    for buffer in document.get("buffers", []):
        for name in linked_names({"buffers": [buffer]}, "buffers"):
            relative = Path(name.replace("\\", "/"))
            # The name comes from a file that someone handed on, so it must not lead elsewhere.
            stays = not relative.anchor and ".." not in relative.parts
            if not (stays and (path.parent / relative).is_file()):
                raise InputError(f"{path}: its shape is in {name!r}, which is not beside it.")
            encoded = base64.b64encode((path.parent / relative).read_bytes()).decode()
            buffer["uri"] = f"data:application/octet-stream;base64,{encoded}"
    return json.dumps(document).encode()
