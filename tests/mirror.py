"""A server on this computer that stands in for the host of Snowvision's files, with synthetic ones."""

import hashlib
import io
import os
import threading
import time
from contextlib import suppress
from functools import cache
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer

import numpy as np
from PIL import Image

from sherdstudio.workflows import fetch
from tests.support import EXAMPLE_DESIGNS, sherd, surface


def _png(pixels):
    Image.fromarray(pixels).save(stream := io.BytesIO(), "png")
    return stream.getvalue()


@cache
def _files():
    def design(name):
        return _png(255 - np.array(Image.open(EXAMPLE_DESIGNS / f"{name}.png").convert("L")))

    heights, face = surface("S07").heights, surface("S07").face
    depth = np.interp(heights, (heights[face].min(), heights[face].max()), (20, 255)) * face
    return {
        "designs/S03.png": design("S03"),
        "designs/S07.png": design("S07"),
        "depth/a.png": _png(depth.astype(np.uint8)),
        "curves/a.png": _png(sherd("S07").curves.image()),
    }


def _listed(folders=fetch.FOLDERS):
    return [
        fetch.Listed(
            name,
            "abc",
            name,
            hashlib.sha256(content).hexdigest(),
            len(content),
            "" if name.startswith("designs") else "S07",
        )
        for name, content in _files().items()
        if name.partition("/")[0] in folders
    ]


class _Handler(BaseHTTPRequestHandler):
    def do_GET(self):
        mirror, name = self.server, self.path.partition("/abc/")[2]
        mirror.asked.append(name)
        mirror.times.append(time.monotonic())
        trouble, content = (mirror.trouble.get(name) or [None]).pop(), _files()[name]
        if trouble == "silent":
            mirror.closing.wait(5)
        if trouble in ("silent", "hung up"):
            return
        self.send_response(trouble if isinstance(trouble, int) else 200)
        if trouble == 429:
            self.send_header("Retry-After", "1")
        if trouble != "endless":
            self.send_header("Content-Length", str(len(content)))
        self.end_headers()
        with suppress(OSError):
            self.wfile.write({"changed": content[::-1], "cut": content[:99]}.get(trouble, content))
            while trouble == "endless" and not mirror.closing.is_set():
                self.wfile.write(content)

    def log_message(self, *_):
        pass


class Mirror(ThreadingHTTPServer):
    """trouble: for a file's name, the bad answers that it gets before the right one."""

    def __init__(self, monkeypatch, *, keep_proxy=False):
        super().__init__(("127.0.0.1", 0), _Handler)
        self.address = f"http://127.0.0.1:{self.server_port}"
        self.asked, self.times, self.trouble, self.closing = [], [], {}, threading.Event()
        for name in list(os.environ):
            if name.lower().endswith("_proxy") and not keep_proxy:
                monkeypatch.delenv(name)
        monkeypatch.setattr(fetch, "listed_files", _listed)
        monkeypatch.setattr(fetch, "DEFAULT_BASE", self.address)
        monkeypatch.setattr(fetch, "_PAUSES_S", (0.01,) * 3)
        threading.Thread(target=self.serve_forever, args=[0.02], daemon=True).start()

    def close(self):
        self.closing.set()
        self.shutdown()
        self.server_close()

    def __exit__(self, *_):
        self.close()
