"""What lies beside the sherds is left out, and no sherd is."""

import cv2
import numpy as np
import pytest

from sherdstudio.curves import pixels as px
from sherdstudio.errors import InputError
from sherdstudio.extraction import find_scale_bar
from sherdstudio.extraction.scene.backdrop import segment_scene
from sherdstudio.extraction.scene.outlines import find_outlines
from sherdstudio.reading import Picture, read_picture
from tests.extraction.staging import BLACK, BROWN, BUFF, GREY_CLAY, PAPER, SOOTY, WHITE, Stage


def outlines(picture):
    return find_outlines(segment_scene(picture), picture.shape, find_scale_bar(picture))


def assert_finds_the_sherds(stage, angle=0, overlap=0.88, **options):
    found = [px.polygon_mask(each, stage.shape) for each in outlines(stage.photo(angle, **options))]
    assert len(found) == len(stage.sherds)
    for sherd in stage.sherds:
        true = stage.turned(sherd, angle) > 0.5
        assert max((mask & true).sum() / (mask | true).sum() for mask in found) > overlap


def with_a_sherd(backdrop, seed=0, colour=BUFF):
    stage = Stage(backdrop, seed)
    stage.sherd(stage.fragment(290, 250, 130), colour)
    return stage


@pytest.mark.parametrize(
    ("backdrop", "grid", "gap", "stock", "angle"),
    [
        ("white", (6, 4), 6, BLACK, 0),
        ("blue", (4, 6), 8, BLACK, 12),
        ("dark", (4, 6), 6, BLACK, 0),
        ("grey", (2, 7), 0, WHITE, 20),
        ("red", (1, 7), 0, WHITE, 0),
    ],
)
def test_colour_cards(backdrop, grid, gap, stock, angle):
    stage = with_a_sherd(backdrop, gap)
    stage.colour_card(150, 480, *grid, gap=gap, stock=stock)
    assert_finds_the_sherds(stage, angle)


@pytest.mark.parametrize(("backdrop", "clay"), [("blue", SOOTY), ("grey", BUFF)])
def test_a_sherd_that_lies_against_a_colour_card(backdrop, clay):
    stage = Stage(backdrop)
    stage.colour_card(150, 480, 5, 4)
    stage.sherd(stage.polygon([(190, 482), (350, 482), (410, 330), (290, 230), (160, 320)]), clay)
    assert_finds_the_sherds(stage)


def test_a_tiny_sherd_beside_a_scale_is_outlined():
    stage = Stage("blue")
    stage.bar(400, 400, 5)
    stage.sherd(stage.fragment(200, 450, 20), shadow=0)
    assert_finds_the_sherds(stage, overlap=0.75)


@pytest.mark.parametrize("shape", [(1, 1), (1, 90), (90, 5)])
def test_pictures_with_hardly_any_pixels(shape):
    pixels = np.zeros(shape, np.uint8)
    pixels[: shape[0] // 3 + 1, : shape[1] // 3 + 1] = 200
    assert len(outlines(Picture(pixels))) <= 1


def test_a_sherd_that_lies_on_the_card_of_its_scale():
    stage = Stage("blue")
    stage.box(90, 200, 430, 500, WHITE)
    stage.bar(460, 350, 5)
    stage.sherd(stage.fragment(270, 450, 120), BROWN)
    assert_finds_the_sherds(stage)


@pytest.mark.parametrize("backdrop", ["white", "blue"])
def test_a_card_and_a_scale_alone_are_no_sherd(backdrop):
    stage = Stage(backdrop)
    stage.colour_card(150, 100, 6, 4)
    stage.bar(400, 400, 5)
    with pytest.raises(InputError, match="no sherd was found"):
        outlines(stage.photo())


@pytest.mark.parametrize(
    ("backdrop", "arm", "chequered", "angle"),
    [("blue", 5, True, 0), ("dark", 3, True, 15), ("grey", 8, True, 180), ("red", 8, False, 10)],
)
def test_a_scale_with_two_arms_round_the_sherd(backdrop, arm, chequered, angle):
    stage = Stage(backdrop)
    stage.box(440, 220, 64, 424, WHITE)
    stage.box(480 - 40 * arm, 220, 40 * arm, 64, WHITE)
    if chequered:
        stage.bar(452, 232, 10, height=40)
        for cell in range(0, arm, 2):
            stage.box(452 - 40 * cell, 232, 40, 40, BLACK)
    else:
        for step in range(0, 300, 12):
            stage.box(440, 290 + step, 14, 2, BLACK)
            stage.box(430 - step * 5 // 6, 270, 2, 14, BLACK)
    stage.sherd(stage.fragment(300, 430, 120))
    assert_finds_the_sherds(stage, angle)


@pytest.mark.parametrize("backdrop", ["blue", "white", "grey"])
def test_spheres(backdrop):
    stage = with_a_sherd(backdrop)
    stage.sphere(120, 560, 48, (30, 30, 32))
    stage.sphere(130, 770, 24, (20, 20, 20), shadow=0)
    stage.sphere(310, 600, 40, (200, 24, 28))
    stage.sphere(470, 740, 55, (190, 190, 190), glint=False)
    assert_finds_the_sherds(stage)


@pytest.mark.parametrize(("backdrop", "angle"), [("blue", 0), ("dark", 8), ("grey", 170)])
def test_labels_of_many_shapes(backdrop, angle):
    stage = with_a_sherd(backdrop)
    tag = [(110, 480), (85, 510), (85, 660), (165, 660), (165, 510), (140, 480)]
    stage.paint(stage.polygon(tag), (214, 184, 130))
    stage.write("Bag 17", 135, 530)
    torn = [(220, 470), (214, 650), (250, 642), (270, 656), (300, 645), (296, 474)]
    stage.paint(stage.polygon(torn), WHITE)
    stage.write("9BI1 TP4", 250, 490)
    stage.write("level 3", 282, 490)
    stage.paint(stage.disc(260, 760, 42), WHITE)
    stage.write("12", 268, 745)
    stage.box(370, 480, 70, 110, (250, 230, 70))
    arrow = [(400, 640), (385, 640), (385, 730), (360, 730), (400, 800), (440, 730), (415, 730)]
    stage.paint(stage.polygon([*arrow, (415, 640)]), WHITE)
    stage.paint(
        stage.polygon([(480, 330), (480, 760), (520, 760), (520, 330)]), stage.clay(BUFF, 0)
    )
    assert_finds_the_sherds(stage, angle)


@pytest.mark.parametrize("fill", ["grey", "black", "blank", "hatched"])
@pytest.mark.parametrize(("clay", "camera"), [(BROWN, False), ((120, 120, 120), True)])
def test_drawn_profiles_and_their_lines(fill, clay, camera):
    stage = Stage(PAPER)
    rows, columns = np.indices(stage.shape)
    wall = stage.disc(200, 260, 190) & ~stage.disc(200, 275, 175) & (abs(rows - 190) < 100)
    stub = stage.polygon([(380, 130), (378, 165), (470, 172), (476, 135)])
    hatching = np.where((rows + columns) % 8 < 2, 20, 255)[..., None]
    for profile in (wall & (columns < 200), stub):
        stage.paint(px.grown(profile, 1.5), BLACK)
        stage.paint(profile, {"grey": 185, "black": 0, "blank": 255, "hatched": hatching}[fill])
    stage.box(90, 110, 1, 700, 60)
    stage.sherd(stage.polygon([(92, 330), (92, 470), (210, 460), (240, 350)]), clay, shadow=0)
    stage.sherd(stage.polygon([(92, 484), (92, 640), (170, 620), (180, 490)]), clay, shadow=0)
    stage.sherd(stage.fragment(430, 330, 70), clay, shadow=0)
    assert_finds_the_sherds(stage, camera=camera)


@pytest.mark.parametrize(
    ("backdrop", "clay", "relief"),
    [
        ("blue", BUFF, 0.16),
        ("blue", (225, 220, 208), 0.05),
        ("white", SOOTY, 0.1),
        ("white", GREY_CLAY, 0),
        ("dark", BROWN, 0),
        ("red", (36, 34, 33), 0.16),
    ],
)
def test_round_square_long_and_small_sherds_are_kept(backdrop, clay, relief):
    stage = Stage(backdrop)
    square = stage.polygon([(90, 380), (90, 540), (250, 540), (250, 380)])
    strip = stage.polygon([(400, 100), (385, 250), (396, 400), (450, 390), (440, 240), (455, 110)])
    for mask in (stage.disc(170, 170, 80), square, stage.disc(150, 720, 28), strip):
        stage.sherd(mask, clay, relief, shadow=0)
    stage.sherd(stage.fragment(420, 600, 24), clay, relief, shadow=0)
    stage.write("17", 230, 400, 0.5)  # a catalogue number, on the clay
    assert_finds_the_sherds(stage, overlap=0.8)


def test_red_clay_on_red_cloth_is_no_sheen():
    assert_finds_the_sherds(with_a_sherd("red", colour=(205, 130, 95)))


def test_check_stamping_is_no_colour_card():
    stage = Stage("blue")
    rows, columns = np.indices(stage.shape)
    cells = px.blur((rows % 30 > 8) & (columns % 30 > 8), 1.5)
    light = 1 + 2 * np.add(*np.gradient(cells)) - 0.2 * cells
    stage.paint(face := stage.fragment(300, 450, 220), light[..., None] * BUFF)
    stage.sherds.append(face)
    assert_finds_the_sherds(stage)


@pytest.mark.parametrize(("backdrop", "gain"), [("red", 110), ("blue", 120), ("grey", 160)])
def test_sheen_and_glare(backdrop, gain):
    stage = with_a_sherd(backdrop)
    stage.pixels += (
        gain * px.blur(stage.disc(300, 650, 45), 4 if backdrop == "grey" else 12)[..., None]
    )
    assert_finds_the_sherds(stage)


@pytest.mark.parametrize("seed", range(3))
@pytest.mark.parametrize("with_bar", [False, True])
def test_a_close_up_is_taken_whole(seed, with_bar):
    stage = Stage(seed=seed)
    hollow = px.blur(stage.fragment(300, 400, 200), 25)[..., None]
    clay = (BUFF, GREY_CLAY, BROWN)[seed]
    stage.pixels = stage.clay(clay, 0.02) * (1 - hollow) + stage.clay(clay, 0.5, 30) * hollow
    stage.pixels *= np.exp(0.12 * stage.noise(7) + 0.3 * stage.noise(90))[..., None]
    if with_bar:
        stage.box(520, 600, 60, 240, WHITE)
        stage.bar(535, 620, 5)
    assert outlines(stage.photo()) == []


@pytest.mark.parametrize(("ground", "clay"), [((190, 180, 160), SOOTY), ((90, 90, 92), BUFF)])
def test_a_sherd_on_rough_ground_is_no_close_up(ground, clay):
    stage = Stage(ground)
    stage.pixels *= np.exp(0.05 * stage.noise(4))[..., None]
    stage.sherd(stage.fragment(300, 450, 150), clay)
    assert_finds_the_sherds(stage)


@pytest.mark.parametrize(("backdrop", "gap"), [("dark", 1), ("white", 1), ("grey", 2), ("blue", 1)])
def test_sherds_that_lie_edge_to_edge(backdrop, gap):
    stage = Stage(backdrop)
    large = [(150, 300), (130, 450), (420, 450), (440, 280), (300, 220)]
    small = [(220, 451 + gap), (230, 560), (320, 570), (330, 451 + gap)]
    for corners in (large, small):
        stage.sherd(stage.polygon(corners), shadow=0)
    assert_finds_the_sherds(stage, 25)


@pytest.mark.parametrize(("width", "shade"), [(4, (44, 46, 50)), (14, (6, 6, 6))])
def test_dark_lines_across_a_sherd_on_a_dark_board_do_not_part_it(width, shade):
    stage = Stage("dark")
    stage.sherd(face := stage.fragment(300, 450, 220))
    stage.paint(face & (np.indices(stage.shape)[1] % 70 < width), shade)
    assert_finds_the_sherds(stage, overlap=0.93)


@pytest.mark.parametrize("seed", range(3))
def test_clay_that_fades_into_the_paper_of_a_plate(seed):
    stage = Stage((240, 240, 240), seed)
    fading = np.clip((np.indices(stage.shape)[1] - 200) / 110, 0, 1)
    tone = 130 + 100 * fading + (8 - 5 * fading) * stage.noise(0.8)
    stage.paint(face := stage.fragment(300, 290, 120), tone[..., None])
    stage.sherds.append(face)
    stage.sherd(stage.fragment(300, 650, 110), (120, 120, 120), shadow=0)
    assert_finds_the_sherds(stage, overlap=0.9)


def test_a_blank_part_that_only_a_pencil_line_bounds():
    stage = Stage((235, 235, 235))
    face = stage.fragment(300, 450, 130)
    stage.paint(face & ~px.shrunk(face, 1.5), (170, 170, 170))
    stage.paint(face & (np.indices(stage.shape)[0] > 250), stage.clay((150, 150, 150), 0.3))
    stage.sherds.append(face)
    assert_finds_the_sherds(stage, overlap=0.93)


def test_a_board_seen_at_a_slant_with_the_room_round_it():
    stage = Stage("dark")
    for row, column in np.ndindex(2, 3):
        stage.sherd(stage.fragment(150 + 170 * row, 250 + 200 * column, 60))
    for row, inks in enumerate([(BLACK, WHITE), (WHITE, BLACK)]):
        stage.bar(470 + 14 * row, 380, 8, 14, 14, inks=inks, ruled=False)
    frame = np.float32([(0, 0), (900, 0), (900, 600), (0, 600)])
    slant = cv2.getPerspectiveTransform(frame, np.float32([(190, 0), (710, 0), *frame[2:]]))
    room = stage.clay((96, 70, 36), 0.3, 60)
    stage.pixels, board, *stage.sherds = (
        cv2.warpPerspective(np.float32(each), slant, (900, 600))
        for each in (stage.pixels, np.ones(stage.shape), *stage.sherds)
    )
    stage.paint(board < 1, room)
    stage.paint(stage.disc(-10, 330, 40), (150, 130, 60))
    assert_finds_the_sherds(stage, overlap=0.8)


@pytest.mark.parametrize(
    ("name", "count"),
    [
        ("faults/scenes/1-larger.jpg", 1),
        ("faults/scenes/dual5.jpg", 1),
        ("faults/scenes/ell.jpg", 1),
        ("faults/scenes/p08.jpg", 21),
        ("faults/scenes/plate-200dpi-10cm-2mm.png", 1),
        ("faults/scenes/pottery2.jpg", 13),
        ("faults/scenes/spheres.jpg", 1),
        ("faults/scenes/three.jpg", 1),
        ("photos/board-1.jpg", 9),
        ("photos/board-oblique.jpg", 22),
        ("photos/red-cloth.png", 16),
        ("photos/swift-creek-plate.jpg", 8),
    ],
)
def test_real_scenes_give_just_their_sherds(shared_data, name, count):
    assert len(outlines(read_picture(shared_data / name))) == count


@pytest.mark.parametrize(
    ("name", "pale_places"),
    [
        ("faults/scenes/p08.jpg", [(800, 130), (845, 155)]),
        (
            "photos/swift-creek-plate.jpg",
            [(177, 60), (190, 170), (130, 310), (135, 355), (100, 220)],
        ),
    ],
)
def test_real_pale_parts_are_kept(shared_data, name, pale_places):
    picture = read_picture(shared_data / name)
    covered = np.any([px.polygon_mask(each, picture.shape) for each in outlines(picture)], axis=0)
    assert all(covered[place] for place in pale_places)


def test_a_real_card_and_scale_alone(shared_data):
    with pytest.raises(InputError, match="no sherd was found"):
        outlines(read_picture(shared_data / "faults" / "scenes" / "capture_preview.jpg"))


def test_real_close_ups_are_taken_whole(shared_data):
    photos = [read_picture(path) for path in sorted(shared_data.glob("lamps/shell-in-clay/*.jpg"))]
    combined = Picture(np.max([photo.pixels for photo in photos], axis=0))
    assert [outlines(photo) for photo in (combined, *photos[::6])] == [[]] * 9
