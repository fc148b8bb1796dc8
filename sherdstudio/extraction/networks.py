"""Run the model's convolutional networks with OpenCV, on the CPU. They are stored as ONNX."""

import threading
from collections import defaultdict

import cv2
import numpy as np

from sherdstudio import models
from sherdstudio.curves import Array
from sherdstudio.errors import InputError

# An OpenCV network holds its own buffers, so a thread takes one out while it uses it.
_idle: defaultdict[str, list[cv2.dnn.Net]] = defaultdict(list)
_guard = threading.Lock()


def run_network(job: str, inputs: Array) -> Array:
    """The output of the current model's network `job`, for a batch of inputs."""
    with _guard:
        idle = _idle[models.version(job)]
        network = idle.pop() if idle else _load(job)
    network.setInput(np.ascontiguousarray(inputs, np.float32))
    output = np.array(network.forward())
    idle.append(network)
    return output


def _load(job: str) -> cv2.dnn.Net:
    try:
        return cv2.dnn.readNetFromONNX(models.arrays(job)["onnx"])
    except cv2.error as error:
        raise InputError(f"the model's network '{job}' is damaged.") from error
