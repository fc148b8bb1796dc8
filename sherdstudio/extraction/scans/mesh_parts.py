"""Analyse a mesh: split it into solids, find its outside, and sample its triangles."""

from dataclasses import dataclass

import numpy as np

from sherdstudio.curves import PX_PER_MM, Array
from sherdstudio.extraction.scans.unrolling import SMALLEST_MM

_MOST_MESH_POINTS = 4_000_000
_CLOSED_BELOW = 0.15  # a mesh is closed only if its mean normal is shorter than this
_THINNEST_MM = 0.5  # of a solid
_LEAST_SHARE_OF_LARGEST = 0.012  # of the largest solid's area; anything smaller is debris


@dataclass(frozen=True, eq=False)
class Mesh:
    """(n, 3) `points` in mm, and (m, 3) `faces`."""

    points: Array
    faces: Array

    def area_vectors(self) -> Array:
        corner, first, second = (self.points[self.faces[:, index]] for index in range(3))
        return np.cross(first - corner, second - corner) / 2

    def outwards(self) -> Array:
        """The mean of its normals: of length 1 for a flat sheet, and 0 for a solid."""
        vectors = self.area_vectors()
        return np.asarray(vectors.sum(axis=0) / (np.linalg.norm(vectors, axis=1).sum() + 1e-12))

    def is_closed(self) -> bool:
        """Whether it is closed, or nearly. An open surface with random winding has no volume."""
        vectors = self.area_vectors()
        area = np.linalg.norm(vectors, axis=1).sum() + 1e-12
        if np.linalg.norm(vectors.sum(axis=0)) / area > _CLOSED_BELOW:
            return False
        arms = self.points[self.faces[:, 0]] - self.points.mean(axis=0)
        thickness_mm = 2 * abs((arms * vectors).sum() / 3) / area
        return bool(thickness_mm > _THINNEST_MM)


def welded(points: Array, faces: Array) -> Mesh:
    """Merge duplicate vertices. STL repeats them for every triangle, and textures at seams."""
    # One number for each point is far quicker than sorting rows.
    keys = (points - points[0]) @ (1, 1e2 * np.pi, 1e4 * np.sqrt(2))
    _, first, numbers = np.unique(keys, return_index=True, return_inverse=True)
    order = np.argsort(first)
    return Mesh(points[first[order]], np.argsort(order)[numbers][faces])


def separate_solids(mesh: Mesh) -> list[Mesh]:
    """Split a mesh into its closed solids, which may lie at any angle. An open mesh stays whole."""
    from scipy.sparse import coo_array
    from scipy.sparse.csgraph import connected_components

    starts, ends = mesh.faces[:, :2].ravel(), mesh.faces[:, 1:].ravel()
    edges = coo_array((np.ones(len(starts), bool), (starts, ends)), (len(mesh.points),) * 2)
    labels = connected_components(edges, directed=False)[1]
    of_face = labels[mesh.faces[:, 0]]
    areas = np.bincount(of_face, np.linalg.norm(mesh.area_vectors(), axis=1))
    solids = []
    for label in np.flatnonzero(areas > max(SMALLEST_MM**2, _LEAST_SHARE_OF_LARGEST * areas.max())):
        own = labels == label
        solids.append(Mesh(mesh.points[own], (np.cumsum(own) - 1)[mesh.faces[of_face == label]]))
        if not solids[-1].is_closed():
            return [mesh]
    return solids or [mesh]


def cover_faces(mesh: Mesh) -> Array:
    """Return the vertices, followed by random samples of the triangles larger than a pixel."""
    points, faces = mesh.points, mesh.faces
    corner, first, second = (points[faces[:, index]] for index in range(3))
    first, second = first - corner, second - corner
    areas = np.linalg.norm(np.cross(first, second), axis=1) / 2
    per_mm2 = min(PX_PER_MM**2, _MOST_MESH_POINTS / (areas.sum() + 1e-9))
    face = np.repeat(np.arange(len(faces)), (areas * per_mm2).astype(int))
    shares = np.random.default_rng(0).random((len(face), 2))
    shares = np.where(shares.sum(axis=1, keepdims=True) > 1, 1 - shares, shares)
    return np.concatenate(
        [points, corner[face] + shares[:, :1] * first[face] + shares[:, 1:] * second[face]]
    )
