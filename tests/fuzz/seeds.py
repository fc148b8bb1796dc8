"""Small, sound files of each kind, for the fuzzer to spoil."""

import io

import imagecodecs
import numpy as np
import openpyxl
import tifffile
import trimesh
from PIL import Image

from tests.reading.test_meshes import FILES as MESHES
from tests.reading.test_scans import VARIANTS as CLOUDS


def _written(write):
    write(stream := io.BytesIO())
    return stream.getvalue()


def _tiff(samples, **options):
    return _written(lambda stream: tifffile.imwrite(stream, samples, **options))


def _pillow(image, file_format, **options):
    return _written(lambda stream: image.save(stream, file_format, **options))


def pictures():
    colour = np.random.default_rng(0).integers(0, 256, (20, 24, 3), np.uint8)
    deep, heights = colour.astype(np.uint16) * 257, colour[..., 0].astype(np.float32)
    image, planes = Image.fromarray(colour), np.moveaxis(deep, 2, 0)
    exif = Image.Exif()
    exif[274] = 6
    return {
        "planar.tif": _tiff(planes, photometric="rgb", planarconfig="separate", compression="lzw"),
        "strips.tif": _tiff(deep, rowsperstrip=4, compression="packbits", byteorder=">"),
        "tiles.tif": _tiff(heights, tile=(16, 16), compression="zlib", predictor=True),
        "no-data.tif": _tiff(heights, extratags=[(42113, "s", 0, "7"), (274, "H", 1, 6)]),
        "alpha.tif": _tiff(deep[..., :2], photometric="minisblack", extrasamples=["assocalpha"]),
        "imagej.tif": _tiff(planes, imagej=True, metadata={"axes": "CYX", "mode": "composite"}),
        "big.tif": _tiff(heights, bigtiff=True),
        "palette.tif": _pillow(image.convert("P"), "TIFF"),
        "cmyk.tif": _pillow(image.convert("CMYK"), "TIFF"),
        "lab.tif": _pillow(image.convert("LAB"), "TIFF"),
        "jpeg.tif": _pillow(image, "TIFF", compression="jpeg"),
        "fax.tif": _pillow(image.convert("1"), "TIFF", compression="group4"),
        "deep.png": bytes(imagecodecs.png_encode(deep)),
        "clear.png": _pillow(Image.fromarray(deep[..., 0]), "PNG", transparency=0),
        "deep.jp2": bytes(imagecodecs.jpeg2k_encode(deep)),
        "a.jpg": _pillow(image, "JPEG", exif=exif),
        "a.avif": _pillow(image, "AVIF", exif=exif),
        "a.webp": _pillow(image, "WEBP"),
        "a.gif": _pillow(image, "GIF"),
        "a.bmp": _pillow(image, "BMP"),
    }


def scans():
    box = trimesh.creation.box((20, 20, 5))
    gltf = trimesh.exchange.gltf.export_gltf(box.scene(), embed_buffers=True)["model.gltf"]
    return {
        **MESHES,
        **{f"{number}.xyz": content for number, content in enumerate(CLOUDS.values())},
        "a.glb": box.export(file_type="glb"),
        "a.gltf": gltf,
        "materials.obj": b"mtllib a b.mtl\n" + MESHES["slashes.obj"],
        "skin.ply": MESHES["text.ply"].replace(
            b"element", b"comment TextureFile a.jpg\nelement", 1
        ),
    }


def lights():
    text = "2\nC:\\a b\\1.jpg -0.5 0.1 0.5\n2.jpg 0.0 0.8 0.6\n"
    return {"a.lp": text.encode(), "wide.lp": text.replace("0.", "0,").encode("utf-16")}


def lengths():
    texts = ("12,5 cm", "1.5e1mm", '2"', "300 dpi", "11.8 px/mm", "\u22123.5")
    return {f"{number}.txt": text.encode() for number, text in enumerate(texts)}


def tables():
    rows = [
        ["Finds"],
        ["file", "px_per_mm", "site"],
        ["a.png", 10, "Çatal, höyük"],
        ["b", 1.5, "=1+1"],
    ]
    book = openpyxl.Workbook()
    for row in rows:
        book.active.append(row)
    book.active["B3"].number_format = '"SC-"000.00;[Red]#,##0'
    book.active.merge_cells("C3:C4")
    text = 'Finds\nfile,px_per_mm,site\na.png,10,"Çatal, höyük"\nb,1.5,"two\nlines"\n'
    return {
        "a.csv": text.encode(),
        "page.csv": text.replace(",", ";").encode("cp1252"),
        "a.tsv": text.replace(",", "\t").encode("utf-16"),
        "a.xlsx": _written(book.save),
    }


def odd_shape(rng):
    """A sound file of a shape that no sherd has, for what comes after the readers."""
    count, size = rng.choice([3, 40, 1500, 6000]), rng.choice([13, 30, 60])
    points = np.random.default_rng(rng.getrandbits(32)).random((count, 3)) * size
    match rng.randrange(7):
        case 0:
            points[:, rng.randrange(3)] = rng.choice([0, 5])
        case 1:
            points = points[:, :1] * [rng.choice([0, 1]) for _ in range(3)]
        case 2:
            points = np.round(points / size) * size
        case 3:
            points -= size / 2
            points *= size / 2 / np.linalg.norm(points, axis=1)[:, None]
        case 4:
            points[:, 2] = np.round(points[:, 2] / size) * rng.choice([0.1, 2.5, 9])
        case 5:
            points[:, 2] = (points[:, 0] > size / 2) * rng.choice([1, 30])
    if rng.random() < 0.4:
        return "a.xyz", _written(lambda stream: np.savetxt(stream, points))
    if rng.random() < 0.5:
        faces = [rng.choices(range(count), k=3) for _ in range(rng.choice([1, 4, 30]))]
        return "a.ply", trimesh.Trimesh(points, faces, process=False).export(file_type="ply")
    heights = np.resize(points[:, 2], (rng.choice([1, 9, 150]), rng.choice([1, 9, 150])))
    heights[: rng.choice([0, 5, 149])] = rng.choice([0, np.nan, np.inf, -9999])
    return "a.tif", _tiff(heights.astype(rng.choice(["f2", "f4", "f8"])))
