# PyInstaller's recipe for the desktop bundle: pyinstaller packaging/sherdstudio.spec
import shutil
import sys
from pathlib import Path

from PyInstaller.utils.hooks import collect_submodules

ROOT = Path(SPECPATH).parent
ICON = str(ROOT / "resources" / "icon.png")

analysis = Analysis(
    [str(ROOT / "sherdstudio" / "__main__.py")],
    pathex=[str(ROOT)],
    datas=[(str(ROOT / "resources"), "sherdstudio/resources")],
    hiddenimports=[
        *collect_submodules("sherdstudio.matching", lambda name: "cluster" not in name),
        *(f"matplotlib.backends.backend_{kind}" for kind in ("agg", "pdf", "svg")),
    ],
    hooksconfig={"matplotlib": {"backends": ["Agg", "PDF", "SVG"]}},
    # numba caches a kernel only if its source file is there.
    module_collection_mode={"sherdstudio": "py"},
    excludes=["dask", "distributed", "hypothesis", "mypy", "pytest", "tkinter", "torch"],
)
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
