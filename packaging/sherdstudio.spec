# PyInstaller's recipe for the desktop bundle: pyinstaller packaging/sherdstudio.spec
import platform
import re
import shutil
import sys
from pathlib import Path

from PyInstaller.utils.hooks import collect_data_files, collect_submodules

ROOT = Path(SPECPATH).parent
ICON = str(ROOT / "resources" / "icon.png")
# Those that a TIFF or a JPEG 2000 file can need.
CODECS = (
    *("shared", "shared_cython", "imcd", "deflate", "zlib", "zstd", "lzma", "lerc", "tiff"),
    *("jpeg8", "ljpeg", "jpegsof3", "jpeg2k", "png", "webp", "ccitt", "jpegxl", "pixarlog"),
)
NEVER_LOADED = re.compile(
    r"Qt/translations/|sample_data/|cv2/data/|opengl32sw|opencv_videoio_ffmpeg"
    r"|Qt6(Qml|Quick|Pdf|Network|VirtualKeyboard|EglFS)"
    r"|plugins/(egldeviceintegrations|generic|networkinformation|tls)/"
    r"|q(eglfs|linuxfb|minimalegl|vkkhrdisplay|vnc|pdf|tvirtualkeyboardplugin)\."
)

analysis = Analysis(
    [str(ROOT / "sherdstudio" / "__main__.py")],
    pathex=[str(ROOT)],
    datas=[
        (str(ROOT / "resources"), "sherdstudio/resources"),
        (str(ROOT / "docs"), "sherdstudio/manual"),
        *collect_data_files("chardet"),
    ],
    hiddenimports=[
        *collect_submodules("sherdstudio.matching", lambda name: "cluster" not in name),
        *(f"matplotlib.backends.backend_{kind}" for kind in ("agg", "pdf", "svg")),
        *(f"imagecodecs._{codec}" for codec in CODECS),
        *collect_submodules("chardet"),
    ],
    hooksconfig={"matplotlib": {"backends": ["Agg", "PDF", "SVG"]}},
    # numba caches a kernel only if its source file is there.
    module_collection_mode={"sherdstudio": "py"},
    excludes=[
        *("dask", "distributed", "hypothesis", "mypy", "pytest", "onnx", "sympy", "tkinter", "torch"),
        *("imageio", "pygments", "rich", "setuptools", "tornado", "yaml"),
        *(f"PySide6.Qt{each}" for each in ("Network", "Qml", "Quick", "Test", "DBus")),
    ],
)


def is_loaded(entry):
    return not NEVER_LOADED.search(Path(entry[0]).as_posix())


analysis.binaries = list(filter(is_loaded, analysis.binaries))
analysis.datas = list(filter(is_loaded, analysis.datas))
archive = PYZ(analysis.pure)


def program(name, *, console):
    icon = None if sys.platform == "linux" else ICON
    return EXE(archive, analysis.scripts, exclude_binaries=True, name=name, console=console, icon=icon)


# Elsewhere than on Linux, a program either has a terminal or has none, so there are two.
programs = [program("sherdstudio", console=True)]
if sys.platform != "linux":
    programs.append(program("SherdStudio Desktop", console=False))
folder = COLLECT(*programs, analysis.binaries, analysis.datas, name="SherdStudio")

if sys.platform == "darwin":
    BUNDLE(folder, name="SherdStudio.app", icon=ICON)
if sys.platform == "linux":
    for extra in (ICON, ROOT / "packaging" / "sherdstudio.desktop", ROOT / "packaging" / "add-to-menu.sh"):
        shutil.copy(extra, Path(DISTPATH, "SherdStudio"))

# One file to hand on. A zip would lose the links between libraries, which Windows has none of.
shutil.make_archive(
    str(Path(DISTPATH, f"SherdStudio-{platform.system()}-{platform.machine()}")),
    "zip" if sys.platform == "win32" else "xztar",
    DISTPATH,
    "SherdStudio.app" if sys.platform == "darwin" else "SherdStudio",
)
