"""Old names from earlier releases, and where each is now. They all keep working.

To move or rename something that was released, add a line to `MOVED`. Paths leave out the
leading `sherdstudio.`, and a key is written as the release had it:

    "old.module": "new.module"
    "module:name": "new.module:new_name"
    "module:Class.member": "new_member"
    "module:function(keyword)": "new_keyword"

If a keyword's function was renamed too, write the function's new name, and put the keyword's line
before the line that renames the function.
"""

import sys
from collections import defaultdict
from collections.abc import Callable, Sequence
from functools import reduce, wraps
from importlib import import_module
from importlib.abc import Loader, MetaPathFinder
from importlib.machinery import ModuleSpec
from types import FunctionType, ModuleType
from typing import Any

MOVED = {
    "evaluation.bundled": "simulation.bundled",
    "evaluation.carving": "simulation.paddles",
    "evaluation.clay": "simulation.clay",
    "evaluation.collection": "simulation.sample_boxes",
    "evaluation.overlap": "evaluation.f_measure",
    "evaluation.paddles": "simulation.designs",
    "evaluation.registration": "evaluation.reconstruction_accuracy",
    "evaluation.rendering": "simulation.rendering",
    "evaluation.samples": "simulation.samples",
    "evaluation.simulator": "simulation.sherds",
    "extraction.backdrop": "extraction.scene.backdrop",
    "extraction.backdrop:survey": "extraction.scene.backdrop:segment_scene",
    "extraction.captures": "extraction.light.captures",
    "extraction.cards": "extraction.scene.cards",
    "extraction.cells": "extraction.scene.bar_cells",
    "extraction.chequers": "extraction.scene.chequers",
    "extraction.close_up": "extraction.scene.close_up",
    "extraction.depth": "extraction.scans.depth",
    "extraction.depth:are_bowls(things)": "foreground",
    "extraction.depth:known_heights(box)": "bounds",
    "extraction.depth:measured_heights(box)": "bounds",
    "extraction.drawings:check_size": "extraction.drawings.ink:check_size",
    "extraction.drawings:dark_on_light": "extraction.drawings.ink:dark_on_light",
    "extraction.drawings:detect_ink": "extraction.drawings.ink:detect_ink",
    "extraction.drawings:drawing_curves": "extraction.drawings.ink:drawing_curves",
    "extraction.faces": "extraction.scans.faces",
    "extraction.lamp": "extraction.light.lamp",
    "extraction.lookalikes": "extraction.scene.sherd_filter",
    "extraction.lookalikes:is_sherd(thing)": "blob",
    "extraction.margins": "extraction.scene.margins",
    "extraction.margins:with_true_margins(things)": "foreground",
    "extraction.masks": "extraction.scene.masks",
    "extraction.masks:box_round": "extraction.scene.masks:bounding_slices",
    "extraction.outlines": "extraction.scene.outlines",
    "extraction.outlines:is_rectangle": "extraction.scene.masks:is_rectangle",
    "extraction.paper_steps": "extraction.lines.paper_steps",
    "extraction.parting": "extraction.scene.separation",
    "extraction.patch": "extraction.crop",
    "extraction.patch:Patch": "extraction.crop:SherdCrop",
    "extraction.patch:cut_patch": "extraction.crop:crop_sherd",
    "extraction.pipeline:Extractor.patch": "crop",
    "extraction.pixels": "curves.pixels",
    "extraction.plates": "extraction.drawings.plates",
    "extraction.plates:Box": "extraction.drawings.plates:Bounds",
    "extraction.plates:Plate.__init__(boxes)": "design_bounds",
    "extraction.plates:Plate.boxes": "design_bounds",
    "extraction.plates:Plate.cut(box)": "bounds",
    "extraction.plates:caption_of(box)": "bounds",
    "extraction.registration": "extraction.light.registration",
    "extraction.relief": "extraction.lines.relief",
    "extraction.relighting": "extraction.light.relighting",
    "extraction.remarks": "extraction.lines.png_metadata",
    "extraction.ridges": "extraction.lines.ridges",
    "extraction.rules": "extraction.drawings.ruled_lines",
    "extraction.scale_bar": "extraction.scene.scale_bar",
    "extraction.seams": "extraction.scene.touching_sherds",
    "extraction.solids": "extraction.scans.mesh_parts",
    "extraction.sources:Source": "extraction.listing:Source",
    "extraction.sources:list_sources": "extraction.listing:list_sources",
    "extraction.surfaces": "extraction.scans.height_maps",
    "extraction.thing": "extraction.scene.blob",
    "extraction.thing:Thing": "extraction.scene.blob:Blob",
    "extraction.tracing": "extraction.lines.snapping",
    "extraction.unrolling": "extraction.scans.unrolling",
    "grouping.graph:LinkGraph.piece": "specimen",
    "grouping.groups": "grouping.clustering",
    "grouping.groups:Bond": "grouping.clustering:Linkage",
    "grouping.groups:join_by_links(bond)": "linkage",
    "grouping.linking:ReadySherds": "grouping.linking:PreparedSherdCache",
    "grouping.pairs:Meeting": "matching.oriented.partial_overlap:PairAlignments",
    "grouping.pairs:POSES": "matching.oriented.partial_overlap:POSES",
    "grouping.pairs:Ready": "grouping.pairs:PreparedSherd",
    "grouping.pairs:SUMMARY": "matching.oriented.partial_overlap:SUMMARY",
    "grouping.pairs:Weighed": "matching.oriented.partial_overlap:PairScore",
    "grouping.pairs:distinct": "matching.oriented.partial_overlap:distinct",
    "grouping.pairs:lay_on": "matching.oriented.partial_overlap:search_poses",
    "grouping.pairs:measure_meeting": "matching.oriented.partial_overlap:measure_alignments",
    "grouping.rebuilding.adjusting": "grouping.rebuilding.bundle_adjustment",
    "grouping.rebuilding.believing": "grouping.rebuilding.stamp_regions",
    "grouping.rebuilding.believing:believe": "grouping.rebuilding.stamp_regions:assign_stamp_regions",
    "grouping.rebuilding.fitting": "grouping.rebuilding.placement_search",
    "grouping.rebuilding.fitting:sheet_if_enough": "grouping.rebuilding.placement_search:pattern_if_enough",
    "grouping.rebuilding.handling": "grouping.rebuilding.manual_moves",
    "grouping.rebuilding.reviewing": "grouping.rebuilding.leave_one_out",
    "grouping.rebuilding.reviewing:laid_again": "grouping.rebuilding.leave_one_out:place_each_again",
    "grouping.rebuilding.solving": "grouping.rebuilding.solver",
    "grouping.rebuilding.weighing": "grouping.rebuilding.placement_scores",
    "grouping.rebuilding.weighing:Layings": "grouping.rebuilding.placement_scores:Placements",
    "grouping.rebuilding.weighing:Sheet": "grouping.rebuilding.placement_scores:Pattern",
    "grouping.rebuilding.weighing:measure_layings": "grouping.rebuilding.placement_scores:measure_placements",
    "grouping.rebuilding.weighing:score_as_links(layings)": "placements",
    "grouping.rebuilding.weighing:score_placements(layings)": "placements",
    "grouping.rebuilding.weighing:weigh_as_links": "grouping.rebuilding.placement_scores:score_as_links",
    "grouping.rebuilding.weighing:weigh_layings": "grouping.rebuilding.placement_scores:score_placements",
    "grouping.together": "grouping.joint_ranking",
    "grouping.together:EvidencePool.lend": "support_for",
    "grouping.together:EvidencePool.pool(asker)": "for_sherd",
    "grouping.together:EvidencePool.pool(lending)": "pooling",
    "grouping.together:EvidencePool.support_for(bond)": "linkage",
    "grouping.together:EvidencePool.support_for(lending)": "pooling",
    "grouping.together:Lenders": "grouping.joint_ranking:EvidencePool",
    "grouping.together:Lending": "grouping.joint_ranking:PoolingWeights",
    "grouping.together:Lent": "grouping.joint_ranking:Support",
    "grouping.together:rank_jointly(lenders)": "evidence",
    "grouping.turning": "grouping.orientation",
    "grouping.verdicts": "grouping.constraints",
    "grouping.verdicts:Paddles": "grouping.constraints:ConstrainedSets",
    "grouping.warming": "grouping.warm_up",
    "matching.designs:plate_note": "matching.drawings:plate_note",
    "matching.fitted": "models",
    "matching.oriented.alignment:meet": "matching.oriented.alignment:point_residual",
    "matching.oriented.candidates:Finder": "matching.oriented.candidates:PoseFinder",
    "matching.oriented.confidence:Doubt": "matching.oriented.confidence:Calibration",
    "matching.oriented.confidence:worded": "matching.oriented.confidence:with_confidence",
    "matching.oriented.fields": "matching.oriented.lookup_maps",
    "matching.oriented.lanes": "matching.oriented.simd",
    "matching.oriented.lines": "matching.oriented.line_traits",
    "matching.oriented.meeting": "matching.oriented.partial_overlap",
    "matching.oriented.meeting:Meeting": "matching.oriented.partial_overlap:PairAlignments",
    "matching.oriented.meeting:Weighed": "matching.oriented.partial_overlap:PairScore",
    "matching.oriented.meeting:lay_on": "matching.oriented.partial_overlap:search_poses",
    "matching.oriented.meeting:measure_meeting": "matching.oriented.partial_overlap:measure_alignments",
    "matching.oriented.meeting:meet": "matching.oriented.partial_overlap:align_pair",
    "matching.oriented.meeting:meeting_context": "matching.oriented.partial_overlap:pair_context",
    "matching.oriented.meeting:score_alignments(meeting)": "alignments",
    "matching.oriented.meeting:weigh_meeting": "matching.oriented.partial_overlap:score_alignments",
    "matching.oriented.method:OrientedMethod.close_looks": "fine_designs",
    "matching.oriented.method:OrientedMethod.glances": "coarse_designs",
    "matching.oriented.method:OrientedMethod.guesses": "voted_designs",
    "matching.oriented.method:OrientedMethod.indexed_close_looks": "indexed_fine_designs",
    "matching.oriented.method:OrientedMethod.least_close_looks": "least_fine_designs",
    "matching.oriented.partial": "matching.oriented.partial_designs",
    "matching.oriented.reliefs:sight_of": "matching.oriented.reliefs:viewing_conditions",
    "matching.oriented.scoring:Look": "matching.oriented.scoring:CoarseResult",
    "matching.oriented.scoring:Scorer.fine_pass(glance)": "coarse",
    "matching.oriented.scoring:Scorer.glance": "coarse_pass",
    "matching.oriented.scoring:Scorer.guess": "score_poses",
    "matching.oriented.scoring:Scorer.look_closely": "fine_pass",
    "project:Runner": "workflows.match:Runner",
    "project:add_design_folder": "workflows.add.designs:add_design_folder",
    "project:add_designs": "workflows.add.designs:add_designs",
    "project:add_sherds": "workflows.add.sherds:add_sherds",
    "project:fill_example": "workflows.add.example:fill_example",
    "project:import_catalogue": "workflows.add.catalogue:import_catalogue",
    "project:thumbnail_of": "workflows.add.analysis:thumbnail_of",
    "project.batch": "workflows.extract",
    "project.boxes": "workflows.group",
    "project.catalogue": "workflows.add.catalogue",
    "project.coverage": "workflows.coverage",
    "project.cutouts": "workflows.cutouts",
    "project.database": "project.storage.database",
    "project.database:create_database": "project.storage.sqlite_files:create_database",
    "project.design_edits": "project.editing.designs",
    "project.edited_cues": "project.editing.cues",
    "project.edits": "project.editing.sherd_curves",
    "project.examining": "workflows.add.analysis",
    "project.examining:Examined": "workflows.add.analysis:AnalysedFile",
    "project.examining:Found": "workflows.add.analysis:FoundSherd",
    "project.examining:examine": "workflows.add.analysis:analyse_file",
    "project.examining_remotely": "workflows.add.cluster",
    "project.examining_remotely:examine_on_cluster": "workflows.add.cluster:analyse_on_cluster",
    "project.example": "workflows.add.example",
    "project.history": "project.storage.history",
    "project.images": "project.storage.images",
    "project.importing": "workflows.add.sherds",
    "project.importing:thumbnail_of": "workflows.add.analysis:thumbnail_of",
    "project.importing_designs": "workflows.add.designs",
    "project.lamp_sides": "workflows.lamp_sides",
    "project.lamp_sides:saying_the_side": "workflows.lamp_sides:with_side_noted",
    "project.layouts": "project.tables.layouts",
    "project.library": "project.tables.designs",
    "project.linking": "workflows.link",
    "project.links": "project.tables.links",
    "project.loose": "workflows.without_project",
    "project.loose:LooseBox": "workflows.without_project:GatheredSherds",
    "project.loose:check_can_lend": "workflows.without_project:check_gives_probabilities",
    "project.measuring": "workflows.add.scale_bars",
    "project.origins": "project.tables.origins",
    "project.own_files": "project.storage.own_files",
    "project.redrawn": "project.editing.reconstructions",
    "project.rereading": "workflows.add.rereading",
    "project.results": "project.tables.results",
    "project.results:Results.too_old_to_lend": "without_probabilities",
    "project.running": "workflows.match",
    "project.schema": "project.storage.schema",
    "project.sherds": "project.tables.sherds",
    "project.sqlite_files": "project.storage.sqlite_files",
    "project.watched_file": "project.storage.watched_file",
    "reading.images:picture_from_numbers": "reading.pixel_formats:picture_from_numbers",
    "reading.lines": "reading.table_lines",
    "reading.samples": "reading.pixel_formats",
}

_PACKAGE = "sherdstudio."
_MODULES = {_PACKAGE + old: _PACKAGE + new for old, new in MOVED.items() if ":" not in old}
# For each module of today, the old names that it still answers to.
_NAMES: defaultdict[str, dict[str, str]] = defaultdict(dict)
for _old, _new in MOVED.items():
    if ":" in _old:
        _module, _name = (_PACKAGE + _old).split(":")
        _NAMES[_MODULES.get(_module, _module)][_name] = _new
    elif "." in _old:  # a submodule is also an attribute of its package
        _module, _name = (_PACKAGE + _old).rsplit(".", 1)
        _NAMES[_module].setdefault(_name, f"{_new}:")


def serve_old_names() -> None:
    """Call it before any other module of the package is imported."""
    if not any(isinstance(finder, _Finder) for finder in sys.meta_path):
        sys.meta_path.insert(0, _Finder())


class _Finder(MetaPathFinder):
    def find_spec(
        self, name: str, path: Sequence[str] | None, target: ModuleType | None = None
    ) -> ModuleSpec | None:
        if name in _MODULES:
            return ModuleSpec(name, _AliasLoader())
        if name in _NAMES:
            for finder in sys.meta_path:
                spec = None if finder is self else finder.find_spec(name, path, target)
                if spec is not None:
                    spec.loader = _OldNamesLoader(spec.loader)  # type: ignore[assignment]
                    return spec
        return None


class _AliasLoader(Loader):
    """The old path gives the very module that the new one does, so their classes are the same."""

    def exec_module(self, module: ModuleType) -> None:
        sys.modules[module.__name__] = import_module(_MODULES[module.__name__])


class _OldNamesLoader:
    """Loads a module as usual, and then gives it its old names."""

    def __init__(self, loader: Any) -> None:
        self._loader = loader

    def __getattr__(self, name: str) -> Any:
        return getattr(self._loader, name)

    def exec_module(self, module: ModuleType) -> None:
        self._loader.exec_module(module)
        old_names = _NAMES[module.__name__]

        def find(name: str) -> Any:
            if ":" not in old_names.get(name, ""):
                raise AttributeError(f"module {module.__name__!r} has no attribute {name!r}")
            path, new_name = old_names[name].split(":")
            found = import_module(_PACKAGE + path)
            return getattr(found, new_name) if new_name else found

        vars(module)["__getattr__"] = find
        for old, new in old_names.items():
            if ":" not in new:
                _keep_member_or_keyword(module, old, new)
            elif hasattr(module, "__all__") and not new.endswith(":"):
                module.__all__.append(old)


class _ReadsFrom:
    """A class's constant is kept under its old name, so that setting that name still has effect."""

    def __init__(self, old: str) -> None:
        self._old = old

    def __get__(self, instance: object, owner: type) -> Any:
        return getattr(owner if instance is None else instance, self._old)


def _keep_member_or_keyword(module: ModuleType, old: str, new: str) -> None:
    path, _, keyword = old.rstrip(")").partition("(")
    *owners, name = path.split(".")
    owner: Any = reduce(getattr, owners, module)
    if keyword:
        setattr(owner, name, _with_old_keyword(getattr(owner, name), keyword, new))
    elif isinstance(member := getattr(owner, new, None), FunctionType | int):
        setattr(owner, name, member)
        if isinstance(member, int):
            setattr(owner, new, _ReadsFrom(name))
    else:
        setattr(owner, name, property(lambda self: getattr(self, new)))


def _with_old_keyword(function: Callable[..., Any], old: str, new: str) -> Callable[..., Any]:
    @wraps(function)
    def call(*arguments: Any, **keywords: Any) -> Any:
        return function(*arguments, **{new if k == old else k: v for k, v in keywords.items()})

    return call
