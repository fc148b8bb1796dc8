"""The sites as a network, joined by the paddles that they share: laid out, as SVG, and as GraphML."""

import io
import itertools
import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING
from xml.etree import ElementTree

import networkx
import numpy as np

from sherdstudio.curves import Array
from sherdstudio.export.curve_files import printable
from sherdstudio.reading import natural_key

if TYPE_CHECKING:
    from sherdstudio.grouping import Find

TIE_LENGTH = 190.0  # the unit of the layout is about a pixel
SITE_RADIUS = 13.0
_CONFIRMED_COLOUR, _PROPOSED_COLOUR, SITE_COLOUR = "#1d7a4c", "#96650a", "#2c6bb0"
_MARGIN = 90.0


@dataclass(frozen=True)
class Tie:
    """Two sites, and the paddles that they share."""

    sites: tuple[str, str]
    finds: tuple["Find", ...]

    @property
    def confirmed(self) -> int:
        return sum(each.confirmed for each in self.finds)

    @property
    def label(self) -> str:
        counts = {"confirmed": self.confirmed, "proposed": len(self.finds) - self.confirmed}
        return ", ".join(f"{count} {word}" for word, count in counts.items() if count)

    @property
    def colour(self) -> str:
        return _CONFIRMED_COLOUR if self.confirmed else _PROPOSED_COLOUR

    @property
    def width(self) -> float:
        return 1.5 + math.sqrt(len(self.finds))


@dataclass(frozen=True, eq=False)
class SiteNetwork:
    """finds: the paddles at each site. places: each site's x and y."""

    finds: dict[str, list["Find"]]
    ties: list[Tie]
    places: dict[str, Array]

    @classmethod
    def of(cls, at_one: Sequence["Find"], at_two: Sequence["Find"]) -> "SiteNetwork":
        sites = sorted({each.site for each in at_one if each.site}, key=natural_key)
        finds: dict[str, list[Find]] = {site: [] for site in sites}
        shared: dict[tuple[str, str], list[Find]] = {}
        for each in at_one:
            finds.get(each.site, []).append(each)
        for each in at_two:
            shared.setdefault((each.site, each.other_site), []).append(each)
        ties = [Tie(pair, tuple(own)) for pair, own in shared.items()]
        return cls(finds, ties, _lay_out(sites, ties))

    def svg(self) -> str:
        """For a page of HTML."""
        points = np.array(list(self.places.values()))
        view = *(points.min(axis=0) - _MARGIN), *(np.ptp(points, axis=0) + 2 * _MARGIN)
        root = ElementTree.Element("svg", viewBox=" ".join(f"{each:.0f}" for each in view))
        root.attrib |= {"font-size": "13", "text-anchor": "middle", "class": "sites", "role": "img"}

        def add(tag: str, text: str = "", **told: object) -> None:
            values = {key.replace("_", "-"): str(value) for key, value in told.items()}
            ElementTree.SubElement(root, tag, values).text = printable(text)

        halo = {"stroke": "white", "stroke_width": 4, "paint_order": "stroke"}
        for tie in self.ties:
            (x1, y1), (x2, y2) = (self.places[each].round() for each in tie.sites)
            pen = {"stroke": tie.colour, "stroke_width": f"{tie.width:.1f}"}
            pen["stroke_dasharray"] = "none" if tie.confirmed else "9 6"
            add("line", "", x1=x1, y1=y1, x2=x2, y2=y2, **pen)
            add("text", tie.label, x=(x1 + x2) / 2, y=(y1 + y2) / 2, font_size=11, **halo)
        for site, place in self.places.items():
            x, y = place.round()
            add("circle", cx=x, cy=y, r=SITE_RADIUS, fill=SITE_COLOUR)
            add("text", site, x=x, y=y + SITE_RADIUS + 16, font_weight="bold", **halo)
        return ElementTree.tostring(root, "unicode")

    def graphml(self, *, out_of_date: bool = False) -> bytes:
        """One edge for each pair of sites, since Gephi merges parallel ones."""
        graph, ids = (
            networkx.Graph(out_of_date=out_of_date),
            {s: n for n, s in enumerate(self.finds)},
        )
        for site, finds in self.finds.items():
            x, y = self.places[site].tolist()
            graph.add_node(
                ids[site], label=printable(site), sherds=sum(f.count for f in finds), x=x, y=-y
            )
        for tie in self.ties:
            graph.add_edge(
                *(ids[each] for each in tie.sites),
                weight=float(len(tie.finds)),
                status="confirmed" if tie.confirmed else "proposed",
                confirmed=tie.confirmed,
                proposed=len(tie.finds) - tie.confirmed,
                paddles=printable("; ".join(each.paddle for each in tie.finds)),
            )
        networkx.write_graphml_xml(graph, stream := io.BytesIO(), named_key_ids=True)
        return stream.getvalue()


def _lay_out(sites: Sequence[str], ties: Sequence[Tie]) -> dict[str, Array]:
    """Each connected set by itself, and the sets in rows, the largest first."""
    graph = networkx.Graph()
    graph.add_nodes_from(sites)
    graph.add_edges_from(tie.sites for tie in ties)
    places: dict[str, Array] = {}
    corner, next_top = np.zeros(2), 0.0
    widest = 1.3 * TIE_LENGTH * math.sqrt(len(sites))
    for connected in sorted(networkx.connected_components(graph), key=len, reverse=True):
        own = [site for site in sites if site in connected]
        ring = networkx.circular_layout(own)
        found = networkx.kamada_kawai_layout(graph.subgraph(own), pos=ring) if own[2:] else ring
        points = np.array([found[site] for site in own])
        gaps = [math.dist(*pair) for pair in itertools.combinations(points, 2)]
        points *= TIE_LENGTH / (np.quantile(gaps, 1 / len(own)) if gaps else 1)
        if corner[0] and corner[0] + np.ptp(points[:, 0]) > widest:
            corner = np.array([0, next_top])
        places |= dict(zip(own, points - points.min(axis=0) + corner, strict=True))
        next_top = max(next_top, corner[1] + np.ptp(points[:, 1]) + TIE_LENGTH / 2)
        corner = corner + (np.ptp(points[:, 0]) + 0.8 * TIE_LENGTH, 0)
    return places
