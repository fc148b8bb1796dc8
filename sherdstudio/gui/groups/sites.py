"""The Sites page: the sites as a network, and the sherds behind whatever is clicked."""

from collections.abc import Callable, Sequence
from typing import TYPE_CHECKING, NamedTuple

from PySide6.QtCore import QPointF, Qt, Signal
from PySide6.QtGui import QColor, QImage, QPainter, QPen, QResizeEvent, QShowEvent, QWheelEvent
from PySide6.QtWidgets import QGraphicsItem, QGraphicsScene, QGraphicsView, QSplitter

from sherdstudio.gui.jobs import Job
from sherdstudio.gui.linking import Linking
from sherdstudio.gui.panels.box_notice import BoxNotice
from sherdstudio.gui.panels.cards import Card, CardList
from sherdstudio.gui.session import Session
from sherdstudio.gui.widgets import column, heading, holding, plain_label

if TYPE_CHECKING:
    from sherdstudio.export.site_network import SiteNetwork
    from sherdstudio.grouping import Find

_KEY = "A solid line is a paddle that you confirmed at both sites. A dashed one is only proposed."
_NO_SITES = "No sherd of a group or a known design has a site yet. Give sites under Details."
_SITES = 0  # the key of an item's data: the one site or the two that it stands for
_MOST_ZOOM, _ZOOM_A_NOTCH = 1.4, 1.2


class _Shown(NamedTuple):
    id: int
    name: str
    detail: str
    status: str


class SitesPage(QSplitter):
    sherd_chosen = Signal(int)

    def __init__(self, session: Session, linking: Linking) -> None:
        super().__init__()
        self._session, self._linking, self._lane = session, linking, session.new_lane()
        self._drawn: object = None
        self.network: SiteNetwork | None = None
        self.view, self.key, self.title = _NetworkView(), plain_label(wrap=True), heading("")
        self.title.setWordWrap(True)
        self.list = CardList(46, session.new_lane(), _card, self._artist)
        self.list.setToolTip("Double-click a sherd to go to it")
        self.addWidget(holding(column(BoxNotice(linking), self.view, self.key, margin=5)))
        self.addWidget(holding(column(self.title, self.list, margin=5)))
        self.setStretchFactor(0, 1)
        self.setSizes([1000, 360])
        linking.keep_up_while(self.isVisible)
        linking.changed.connect(self._reload)
        self.view.scene().selectionChanged.connect(self._show_sherds)
        self.list.doubleClicked.connect(
            lambda at: self.sherd_chosen.emit(self.list.items[at.row()].id)
        )

    def showEvent(self, event: QShowEvent) -> None:
        self._linking.resume()
        self._reload()

    def _reload(self) -> None:
        if (stored := self._linking.stored) is None:
            self._show((None, None))
        elif self.isVisible():

            def work() -> tuple[object, "SiteNetwork"]:
                from sherdstudio.export.site_network import SiteNetwork  # slow to load

                return (finds := stored.by_site()), SiteNetwork.of(*finds)

            self._lane.start(Job(work, self._show))

    def _show(self, made: tuple[object, "SiteNetwork | None"]) -> None:
        if made[0] != self._drawn:
            self._drawn, self.network = made
            self.view.show_network(self.network)
        self.key.setText(_KEY if self.network and self.network.finds else _NO_SITES)
        self._show_sherds()

    def _show_sherds(self) -> None:
        chosen, stored = self.view.scene().selectedItems(), self._linking.stored
        sites, shown = tuple(chosen[0].data(_SITES)) if chosen else (), []
        finds: Sequence[Find] = ()
        if self.network is not None and sites:
            ties = (tie.finds for tie in self.network.ties if tie.sites == sites)
            finds = next(ties) if sites[1:] else self.network.finds[sites[0]]
        for find in finds:
            status = "confirmed" if find.confirmed else "proposed"
            paddle = find.paddle + f", design {find.design}" * (
                find.design not in ("", find.paddle)
            )
            for site, names in ((find.site, find.sherds), (find.other_site, find.other_sherds)):
                known = [name for name in names if stored and name in stored.ids]
                shown += [
                    _Shown(stored.ids[n], n, f"{site} · {paddle}", status) for n in known if stored
                ]
        self.title.setText(" and ".join(sites) or "Click a site or a line to see its sherds.")
        self.list.show_items(shown)

    def _artist(self) -> Callable[[_Shown], QImage] | None:
        sherds = self._session.project.sherds if self._session.is_open else None
        return None if sherds is None else lambda shown: QImage.fromData(sherds.thumbnail(shown.id))


def _card(shown: _Shown) -> Card:
    return Card(shown.name, shown.detail, shown.status, shown.id)


class _NetworkView(QGraphicsView):
    def __init__(self) -> None:
        super().__init__()
        self.setScene(QGraphicsScene(self))
        self.setRenderHint(QPainter.RenderHint.Antialiasing)
        self.setBackgroundBrush(QColor("white"))
        self.setDragMode(QGraphicsView.DragMode.ScrollHandDrag)
        self.setTransformationAnchor(QGraphicsView.ViewportAnchor.AnchorUnderMouse)

    def show_network(self, network: "SiteNetwork | None") -> None:
        (scene := self.scene()).clear()
        if network is None:
            return
        from sherdstudio.export import site_network as style

        places = {site: QPointF(*place.tolist()) for site, place in network.places.items()}
        for tie in network.ties:
            one, other = (places[each] for each in tie.sites)
            pen = QPen(QColor(tie.colour), tie.width)
            pen.setStyle(Qt.PenStyle.SolidLine if tie.confirmed else Qt.PenStyle.DashLine)
            ends = one.x(), one.y(), other.x(), other.y()
            scene.addLine(*ends, pen)
            self._offer(scene.addLine(*ends, QPen(QColor(0, 0, 0, 0), 14)), tie.sites)  # to hit
            self._offer(self._label(tie.label, (one + other) / 2), tie.sites)
        for site, place in places.items():
            radius, corner = (
                style.SITE_RADIUS,
                place - QPointF(style.SITE_RADIUS, style.SITE_RADIUS),
            )
            dot = scene.addEllipse(
                corner.x(), corner.y(), 2 * radius, 2 * radius, Qt.PenStyle.NoPen
            )
            dot.setBrush(QColor(style.SITE_COLOUR))
            self._offer(dot, (site,))
            self._offer(self._label(site, place + QPointF(0, radius + 12), bold=True), (site,))
        self._fit()

    def resizeEvent(self, event: QResizeEvent) -> None:
        super().resizeEvent(event)
        if not (self.horizontalScrollBar().maximum() or self.verticalScrollBar().maximum()):
            self._fit()

    def wheelEvent(self, event: QWheelEvent) -> None:
        factor = _ZOOM_A_NOTCH ** max(min(event.angleDelta().y() / 120, 5), -5)
        if 0.05 < factor * self.transform().m11() < 5:
            self.scale(factor, factor)

    def _fit(self) -> None:
        self.setSceneRect(bounds := self.scene().itemsBoundingRect().adjusted(-30, -30, 30, 30))
        room = self.maximumViewportSize()
        zoom = min(
            0.98 * room.width() / bounds.width(), 0.98 * room.height() / bounds.height(), _MOST_ZOOM
        )
        self.resetTransform()
        self.scale(zoom, zoom)

    def _label(self, text: str, middle: QPointF, *, bold: bool = False) -> QGraphicsItem:
        (font := self.font()).setBold(bold)
        label = self.scene().addSimpleText(text, font)
        plate = self.scene().addRect(
            label.boundingRect(), Qt.PenStyle.NoPen, QColor(255, 255, 255, 220)
        )
        label.setParentItem(plate)
        plate.setPos(middle - label.boundingRect().center())
        return plate

    @staticmethod
    def _offer(item: QGraphicsItem, sites: tuple[str, ...]) -> None:
        item.setData(_SITES, list(sites))
        item.setFlag(QGraphicsItem.GraphicsItemFlag.ItemIsSelectable)
        item.setCursor(Qt.CursorShape.PointingHandCursor)
