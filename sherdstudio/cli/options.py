"""Options that several commands share, and the settings that they come to."""

from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Any, TypeVar

import click

from sherdstudio.choices import EXTRACTIONS, KINDS, METHODS, MM_PER_UNIT, MOST_STAMPS
from sherdstudio.errors import InputError
from sherdstudio.files import protect

if TYPE_CHECKING:
    from sherdstudio.extraction import ExtractionSettings, InputOptions, Source
    from sherdstudio.matching import MatchSettings
    from sherdstudio.models import Model

Command = TypeVar("Command", bound=Callable[..., Any])
Values = dict[str, Any]

PATH = click.Path(path_type=Path, readable=False)
METHOD = click.Choice(METHODS)


@dataclass
class _Typed(click.ParamType):  # type: ignore[type-arg]
    """A value that one of `reading`'s parsers takes, so a decimal comma will do."""

    name: str
    parser: str
    arguments: tuple[str, ...] = ()

    def convert(
        self, value: Any, param: click.Parameter | None, ctx: click.Context | None
    ) -> float:
        from sherdstudio.reading import lengths

        try:
            return float(getattr(lengths, self.parser)(str(value), *self.arguments))
        except InputError as error:
            self.fail(str(error), param, ctx)


_NUMBER, _LENGTH = _Typed("N", "parse_number"), _Typed("N", "parse_length_mm")


def _group(*options: Callable[[Any], Any]) -> Callable[[Command], Command]:
    def decorate(command: Command) -> Command:
        for option in reversed(options):
            command = option(command)
        return command

    return decorate


designs_option = click.option(
    "--designs",
    required=True,
    type=PATH,
    metavar="DIR",
    help="A folder of drawings, with designs.csv.",
)
top_option = click.option(
    "--top", type=click.IntRange(1), metavar="N", help="Write only each sherd's best N designs."
)
encoding_option = click.option(
    "--encoding",
    metavar="NAME",
    callback=lambda _, __, name: name and _known_encoding(name),
    help="Of a table that is not Unicode, such as cp1251. Default: guessed.",
)
model_option = click.option(
    "--model",
    type=PATH,
    metavar="FILE",
    callback=lambda context, _, path: path and _use_model(context, path),
    help="A model that `train` wrote, or 'shipped'. A project remembers it.",
)
combine_option = click.option(
    "--combine",
    is_flag=True,
    help="The photos show one view with the lamp moved: each folder's, and the loose ones.",
)
listing_options = _group(
    combine_option, click.option("--recursive", is_flag=True, help="Open subfolders too.")
)
input_options = _group(
    click.option("--kind", type=click.Choice(KINDS), help="Default: scan by suffix, else photo."),
    click.option("--px-per-mm", type=_Typed("N", "parse_px_per_mm"), help="The pictures' scale."),
    click.option(
        "--dpi", type=_Typed("N", "parse_px_per_mm", ("dpi",)), help="The same, per inch."
    ),
    click.option("--scale-bar-mm", type=_LENGTH, help="Measure a scale bar of this whole length."),
    click.option(
        "--units",
        type=click.Choice(list(MM_PER_UNIT)),
        help="Of a scan's coordinates or a depth map's values. Default: mm.",
    ),
    click.option(
        "--turn-over",
        is_flag=True,
        help="Take a scan's other side, or a depth map's lows for highs.",
    ),
    click.option("--extraction", type=click.Choice(EXTRACTIONS), help="Default: learned."),
    click.option(
        "--lamp-deg", type=_NUMBER, help="The lamp, clockwise from the top. Default: estimated."
    ),
    click.option("--sunken", is_flag=True, help="Trace the grooves, not the raised lines."),
    click.option("--line-spacing-mm", type=_LENGTH, help="From one line to the next. Default: 4."),
    click.option("--sensitivity", type=_NUMBER, help="From 0 to 1. Default: 0.5."),
    model_option,
)
match_options = _group(
    click.option("--mirror/--no-mirror", default=None, help="Also try the mirror image."),
    click.option(
        "--size-tolerance",
        "size_tolerance_percent",
        type=_Typed("PERCENT", "parse_number"),
        help="Also try the sherd this much smaller and larger.",
    ),
    click.option("--angle-step", "angle_step_deg", type=_NUMBER, help="Degrees; not for oriented."),
    click.option(
        "--shift-step",
        "shift_step_px",
        type=int,
        metavar="N",
        help="Tenths of a mm; not for oriented.",
    ),
    click.option(
        "--max-stamps",
        type=click.IntRange(1, MOST_STAMPS),
        metavar="N",
        help="The most strikes to look for on a sherd. Default: 2.",
    ),
    click.option(
        "--full-search/--indexed",
        default=None,
        help="Compare every design and pair of sherds, however many. Default: indexed.",
    ),
)


def list_inputs(values: Values) -> tuple[list["Source"], list[str], list[str]]:
    """A command's sources, which no output may then replace; the problems; and the notes."""
    from sherdstudio.extraction import find_sources
    from sherdstudio.workflows.extract import input_files

    found = find_sources(values["inputs"], combine=values["combine"], recursive=values["recursive"])
    protect(*input_files(values["inputs"], found.sources), *found.companions)
    passed_over = [f"{line} Give --recursive to open them." for line in found.passed_over.values()]
    return found.sources, found.problems, found.notes + passed_over


def input_settings(values: Values) -> tuple["InputOptions", "ExtractionSettings"]:
    from sherdstudio.extraction import ExtractionSettings, InputOptions

    if len(_given(values, "px_per_mm", "dpi", "scale_bar_mm")) > 1:
        raise click.UsageError("Give only one of --px-per-mm, --dpi and --scale-bar-mm.")
    px_per_mm, unit = values["px_per_mm"] or values["dpi"], MM_PER_UNIT.get(values["units"])
    given = _given(values, "lamp_deg", "sunken", "line_spacing_mm", "sensitivity")
    try:
        settings = ExtractionSettings(values["extraction"] or "learned", **given)
    except InputError as error:
        raise click.UsageError(str(error)) from error
    told = values["kind"], px_per_mm, values["scale_bar_mm"], unit, values["turn_over"]
    return InputOptions(*told), settings


def match_settings(values: Values, base: "MatchSettings | None" = None) -> "MatchSettings":
    """`base`, or the defaults, with what was given."""
    from sherdstudio.matching import MatchSettings

    names: tuple[str, ...] = (
        "method",
        "mirror",
        "size_tolerance_percent",
        "angle_step_deg",
        "shift_step_px",
    )
    names += ("max_stamps", "full_search")
    try:
        return MatchSettings(**vars(base or MatchSettings()) | _given(values, *names))
    except InputError as error:
        raise click.UsageError(str(error)) from error


def _use_model(context: click.Context, path: Path) -> "Model":
    """Load it, and make it the default until the command ends."""
    from sherdstudio import models

    if path == Path("shipped") and not path.exists():
        model = models.shipped_model()
    else:
        model = models.load_model(path)
        protect(path)
    models.set_default(model)
    context.call_on_close(lambda: models.set_default(None))
    return model


def _known_encoding(name: str) -> str:
    try:
        b"a".decode(name, "ignore")
    except (LookupError, ValueError) as error:
        raise click.BadParameter(f"'{name}' is no encoding that is known here.") from error
    return name


def _given(values: Values, *names: str) -> Values:
    return {name: values[name] for name in names if values.get(name) is not None}
