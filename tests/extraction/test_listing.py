import json

import pytest

from sherdstudio.extraction import Source, find_sources, list_sources


@pytest.fixture
def tree(tmp_path):
    def make(*names):
        for name in names:
            name, text = name if isinstance(name, tuple) else (name, "x")
            (tmp_path / name).parent.mkdir(parents=True, exist_ok=True)
            (tmp_path / name).write_text(text, encoding="utf-8")
        return tmp_path

    return make


def names(folder, **options):
    return [source.name for source in find_sources([folder], **options).sources]


def test_subfolders_with_inputs_are_named_when_passed_over(tree):
    top = tree(
        "top.jpg",
        "bag10/1.jpg",
        "bag2/deep/1.jpg",
        "papers/a.doc",
        ".cache/a.jpg",
        "__MACOSX/a.jpg",
    )
    listing = find_sources([top])
    assert listing.sources == [Source(top / "top.jpg")]
    assert listing.passed_over == {top: f"{top}: 2 subfolders were passed over (bag2, bag10)."}


def test_a_recursive_listing_tells_like_names_apart_by_their_folders(tree):
    top = tree("top.jpg", "bag10/1.jpg", "bag2/deep/1.jpg", "bag2/rim.jpg")
    assert names(top, recursive=True) == ["top", "rim", "bag2-deep-1", "bag10-1"]
    assert find_sources([top], recursive=True).passed_over == {}


def test_a_folder_of_nothing_but_subfolders(tree):
    top = tree("a/1.jpg", "a/2.jpg", "b/3.jpg")
    assert list_sources([top]) == ([], [f"{top}: it holds no pictures or scans of its own."])
    sources, problems = list_sources([top], combine=True, recursive=True)
    assert (sources, problems) == (
        [Source(top / "a/1.jpg", (top / "a/2.jpg",)), Source(top / "b/3.jpg")],
        [],
    )


def test_links_do_not_lead_round_or_up_and_projects_are_not_entered(tree):
    top = tree("outside.jpg", "in/a/1.jpg", "in/work/project.sqlite", "in/work/images/2.jpg") / "in"
    try:
        (top / "a" / "back").symlink_to(top)
        (top / "a" / "up").symlink_to(top.parent)
    except OSError:
        pytest.skip("links cannot be made here")
    assert names(top, recursive=True) == ["1"]
    assert "project" in find_sources([top], recursive=True).notes[0]


def test_a_txt_file_is_listed_only_if_it_holds_points(tree):
    top = tree(
        ("cloud.txt", "X Y Z\n" + "1.5 2 3 255 0 0\n" * 150),
        ("camera.txt", "1 0 0\n0 1 0\n0 0 1\n"),
        ("finds.txt", "1\t2\t3\trim\n" * 150),
    )
    assert names(top) == ["cloud"]


@pytest.mark.parametrize(
    "files",
    [
        [
            ("m.obj", "mtllib my own.mtl\n"),
            ("my own.mtl", "map_Kd -s 1 1 1 Skin 1.JPG\nbump maps\\n.png"),
        ],
        [
            ("m.obj", "v 0 0 0"),
            ("m.mtl", "map_Kd C:\\scans\\skin 1.jpg\r\nnorm D:/x/maps/n.png\r\n"),
        ],
        [("m.ply", "ply\ncomment TextureFile skin 1.jpg\ncomment TextureFile maps/n.png\n")],
        [("m.gltf", json.dumps({"images": [{"uri": "skin%201.jpg"}, {"uri": "maps/n.png"}]}))],
    ],
)
def test_a_meshs_textures_are_not_photos(tree, files):
    top = tree(*files, "skin 1.jpg", "maps/n.png", "photo.jpg")
    assert names(top) == names(top, recursive=True) == ["m", "photo"]
    assert find_sources([top]).passed_over == {}
    dropped = find_sources([path for path in sorted(top.iterdir()) if path.is_file()])
    assert [source.name for source in dropped.sources] == ["m", "photo"]


def test_the_photos_of_a_light_file_are_one_source(tree):
    top = tree(("dirs.lp", "2\n1.jpg 1 0 1\n2.jpg 0 1 1\n"), "1.jpg", "2.jpg", "ruler.jpg")
    capture = Source(top / "1.jpg", (top / "2.jpg",))
    assert list_sources([top])[0] == [capture, Source(top / "ruler.jpg")]
    assert list_sources([top], combine=True)[0] == [capture]
    assert list_sources([top / "dirs.lp", top / "1.jpg", top / "2.jpg"])[0] == [capture]
