"""The paper's matcher: a design's score is the completeness of its best decomposition."""

from sherdstudio.curves import Curves
from sherdstudio.matching.method import Matches, Method, completeness_and_disjointness, pose_at
from sherdstudio.matching.paper.candidates import find_candidates
from sherdstudio.matching.paper.decomposition import decompose
from sherdstudio.matching.types import Match


class PaperMethod(Method):
    def match(self, sherd: Curves) -> Matches:
        for design in self.designs:
            found = yield from find_candidates(sherd, design.curves, self.settings, self.threads)
            chosen, members = yield from decompose(sherd, design.curves, found, self.settings)
            poses = tuple(pose_at(sherd, found.angles_deg[i], found.places[i]) for i in chosen)
            completeness, disjointness = completeness_and_disjointness(members)
            yield Match(design.name, completeness, poses, completeness, disjointness)
