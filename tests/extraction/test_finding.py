import cv2
import numpy as np
import pytest

from sherdstudio.curves import pixels as px
from sherdstudio.errors import InputError
from sherdstudio.extraction import (
    InputOptions,
    find_scale_bar,
    join_outlines,
    open_sherds,
    split_outline,
)
from sherdstudio.extraction.sources import sherds_in_pictures
from sherdstudio.reading import Picture, read_picture
from sherdstudio.simulation.rendering import BACKDROPS, BAR_MM, photo_corner, render_photo
from tests.support import read_csv, surface


def outlines(pixels, alpha=None):
    return [view.outline for view in sherds_in_pictures((Picture(pixels, alpha),), InputOptions())]


def overlap(outline, mask):
    found = px.polygon_mask(outline, mask.shape)
    return (found & mask).sum() / (found | mask).sum()


def discs(*places, radius=90):
    photo = np.full((600, 900, 3), BACKDROPS["red"], np.uint8)
    for row, column in places:
        cv2.circle(photo, (column, row), radius, (150, 135, 110), -1)
    return photo


@pytest.mark.parametrize("backdrop", BACKDROPS)
def test_the_sherd_is_found_without_its_shadow_or_the_bar(backdrop):
    face = surface().face
    (outline,) = outlines(render_photo(surface(), 300, backdrop=backdrop))
    assert overlap(outline - photo_corner(face.shape), face) > 0.92


def test_a_transparent_backdrop():
    face = surface().face
    (outline,) = outlines(px.to_bytes(surface().clay / 255), px.to_bytes(face))
    assert overlap(outline, face) > 0.98


def test_sherds_that_touch_or_leave_the_frame_come_in_reading_order_and_a_label_does_not():
    photo = discs((150, 200), (130, 374), (140, 860), (430, 150))
    cv2.rectangle(photo, (500, 400), (760, 500), (240, 240, 240), -1)
    cv2.putText(photo, "9BI1", (520, 470), 0, 1.5, (0, 0, 0), 2)
    cv2.putText(photo, "A", (300, 450), 0, 1.5, (255, 255, 255), 3)
    middles = [(each.min(axis=0) + each.max(axis=0)) / 2 for each in outlines(photo)]
    assert np.allclose(middles, [(150, 200), (130, 374), (140, 835), (430, 150)], atol=8)


def test_a_picture_with_no_backdrop_is_one_sherd():
    photo = render_photo(surface(), 300)
    middle = np.add(
        photo_corner(surface().face.shape), np.argwhere(surface().face).mean(axis=0)
    ).astype(int)
    crop = photo[middle[0] - 110 : middle[0] + 110, middle[1] - 110 : middle[1] + 110]
    (outline,) = outlines(np.ascontiguousarray(crop))
    assert overlap(outline, np.ones(crop.shape[:2], bool)) > 0.9


def test_splitting_and_joining():
    square = np.array([[0, 0], [0, 200], [100, 200], [100, 0]], float)
    left, right = split_outline(square, np.array([[-5, 50], [105, 50]]))
    assert [px.polygon_area(left), px.polygon_area(right)] == pytest.approx([5000, 15000], rel=0.02)
    assert px.polygon_area(join_outlines([left, right])) == pytest.approx(20000, rel=0.01)
    with pytest.raises(InputError, match="right across"):
        split_outline(square, np.array([[-5, 50], [60, 50]]))


@pytest.mark.parametrize("angle", [0, 7, 45, 90, 152])
@pytest.mark.parametrize("px_per_mm", [4, 13])
def test_the_bar_is_measured_at_any_angle(angle, px_per_mm):
    photo = np.pad(
        render_photo(surface(), 40, px_per_mm=px_per_mm), ((99, 99), (200, 200), (0, 0)), "edge"
    )
    turn = cv2.getRotationMatrix2D((photo.shape[1] / 2, photo.shape[0] / 2), angle, 1)
    bar = find_scale_bar(
        Picture(cv2.warpAffine(photo, turn, photo.shape[1::-1], borderMode=cv2.BORDER_REPLICATE))
    )
    assert bar.px_per_mm(BAR_MM) == pytest.approx(px_per_mm, rel=0.01)


def bar_on_black(cells):
    photo = np.full((400, 900), 20, np.uint8)
    for row, start, length in cells:
        photo[200 + 50 * row : 250 + 50 * row, 100 + 50 * start : 100 + 50 * (start + length)] = 230
    return Picture(photo)


def test_a_bar_of_two_rows_with_a_long_cell_on_a_black_board():
    cells = [(0, 0, 1), (1, 1, 1), (0, 2, 1), (1, 3, 1), (0, 4, 1), (1, 5, 5)]
    assert find_scale_bar(bar_on_black(cells)).px_per_mm(100) == pytest.approx(5, rel=0.005)


def test_a_bar_whose_last_cell_cannot_be_seen_is_not_guessed_at():
    bar = find_scale_bar(bar_on_black([(0, start, 1) for start in range(0, 10, 2)]))
    with pytest.raises(InputError, match="shows 9 cells"):
        bar.px_per_mm(100)


def test_no_bar_means_a_message():
    with pytest.raises(InputError, match="no scale bar"):
        sherds_in_pictures((Picture(discs((300, 300))),), InputOptions(scale_bar_mm=50))


@pytest.mark.parametrize(
    ("name", "count", "within"),
    [
        ("red-cloth.png", 16, 2),
        ("swift-creek-plate.jpg", 8, 2),
        ("board-1.jpg", 9, 1),
        ("board-2.jpg", 3, 1),
        ("grey-plate.jpg", 18, 1),
        ("white-21mp.jpg", 14, 1),
        ("transparent.png", 1, 0),
        ("hard-shadow.jpg", 1, 0),
    ],
)
def test_real_photos_give_their_sherds(shared_data, name, count, within):
    assert abs(len(open_sherds(shared_data / "photos" / name)) - count) <= within


def test_real_bars(shared_data):
    def measured(path, length_mm):
        return find_scale_bar(read_picture(path)).px_per_mm(length_mm)

    for name, px_per_mm in (("board-1.jpg", 2.12), ("board-2.jpg", 3.73), ("grey-plate.jpg", 2.7)):
        assert measured(shared_data / "photos" / name, 100) == pytest.approx(px_per_mm, rel=0.03)
    for name in ("red-cloth.png", "white-21mp.jpg", "hard-shadow.jpg"):
        assert find_scale_bar(read_picture(shared_data / "photos" / name)) is None
    rendered = shared_data / "swift-creek" / "photos"
    for row in read_csv(rendered / "truth.csv"):
        assert measured(rendered / row["file"], 50) == pytest.approx(
            float(row["px_per_mm"]), rel=0.01
        )
