"""Synthetic photos of sherds among the things that are laid beside them. Lengths are pixels."""

import io

import cv2
import numpy as np
from PIL import Image

from sherdstudio.curves import pixels as px
from sherdstudio.reading import Picture
from sherdstudio.simulation.rendering import BACKDROPS

BLACK, WHITE, PAPER = (24, 24, 26), (238, 238, 234), (255, 255, 255)
BUFF, BROWN, GREY_CLAY, SOOTY = (186, 150, 108), (140, 96, 66), (128, 124, 118), (62, 56, 52)


class Stage:
    """A backdrop to lay things on; `sherds` gains the mask of each sherd."""

    def __init__(self, backdrop="blue", seed=0, shape=(600, 900)):
        self.rng = np.random.default_rng(seed)
        self.pixels = np.full((*shape, 3), BACKDROPS.get(backdrop, backdrop), np.float32)
        self.shape, self.sherds = shape, []

    def noise(self, size):
        noise = px.blur(self.rng.standard_normal(self.shape), size)
        return noise / noise.std()

    def paint(self, mask, colour, shadow=0):
        if shadow:
            cast = px.blur(np.roll(mask, (shadow, shadow), (0, 1)), shadow / 2)
            self.pixels *= 1 - 0.4 * cast[..., None]
        self.pixels = np.where(mask[..., None], np.float32(colour), self.pixels)

    def box(self, top, left, height, width, colour):
        self.pixels[max(top, 0) : top + height, max(left, 0) : left + width] = colour

    def polygon(self, corners):
        return px.polygon_mask(np.array(corners, float), self.shape)

    def disc(self, row, column, radius):
        rows, columns = np.indices(self.shape)
        return np.hypot(rows - row, columns - column) < radius

    def fragment(self, row, column, radius):
        angles = (np.arange(7) + self.rng.uniform(-0.3, 0.3, 7)) * 2 * np.pi / 7
        reach = radius * self.rng.uniform(0.8, 1.1, 7)
        return self.polygon(np.c_[row + reach * np.sin(angles), column + reach * np.cos(angles)])

    def clay(self, colour, relief=0.16, spacing=12):
        """Curved ridges under a low lamp, on a grainy and mottled ground."""
        rows, columns = np.indices(self.shape)
        ridges = np.sin((rows + columns + 14 * self.noise(30)) * 2 * np.pi / (1.4 * spacing))
        light = relief * ridges + 0.05 * self.noise(0.8) + 0.05 * self.noise(12)
        return np.exp(light)[..., None] * np.float32(colour)

    def sherd(self, mask, colour=BUFF, relief=0.16, shadow=5):
        self.paint(mask, self.clay(colour, relief), shadow)
        self.sherds.append(mask)

    def write(self, text, row, column, size=0.7, colour=BLACK):
        ink = np.zeros(self.shape, np.uint8)
        cv2.putText(ink, text, (column, row), cv2.FONT_HERSHEY_SIMPLEX, size, (255,), 2)
        self.paint(ink > 127, colour)

    def bar(self, top, left, cells, cell=40, height=30, *, inks=(BLACK, WHITE), ruled=True):
        edges = [left + round(index * cell) for index in range(cells + 1)]
        for index in range(cells):
            self.box(top, edges[index], height, edges[index + 1] - edges[index], inks[index % 2])
        if ruled:
            corners = (left, top), (edges[-1] - 1, top + height - 1)
            cv2.rectangle(self.pixels, *corners, BLACK, 1)

    def colour_card(self, top, left, rows, columns, patch=36, gap=6, stock=BLACK):
        pitch = patch + gap
        self.box(top, left, rows * pitch + gap + 34, columns * pitch + gap + 12, stock)
        for row, column in np.ndindex(rows, columns):
            colour = self.rng.integers(30, 235, 3) if row else [240 - 200 * column / columns] * 3
            self.box(
                top + gap + 6 + row * pitch, left + gap + 6 + column * pitch, patch, patch, colour
            )
        ink = WHITE if stock == BLACK else BLACK
        self.write("colour 24", top + rows * pitch + gap + 26, left + 14, 0.6, ink)

    def sphere(self, row, column, radius, colour, *, glint=True, shadow=6):
        rows, columns = (np.indices(self.shape) - np.array([row, column])[:, None, None]) / radius
        facing = np.sqrt(np.maximum(1 - rows**2 - columns**2, 0)) * 0.8 - 0.4 * (rows + columns)
        shaded = (0.35 + 0.65 * np.maximum(facing, 0))[..., None] * np.float32(colour)
        self.paint(self.disc(row, column, radius), shaded, shadow)
        if glint:
            self.paint(self.disc(row - radius / 3, column - radius / 3, radius / 10), PAPER)

    def photo(self, angle=0, *, camera=True):
        """Turned; and with a camera's blur, vignetting, noise and compression."""
        pixels = self.turned(self.pixels, angle)
        if not camera:
            return Picture(px.to_bytes(px.blur(pixels, 0.5) / 254.9))
        rows, columns = px.unit_grid(self.shape)
        pixels = px.blur(pixels, 0.7) * (1 - 0.06 * (rows**2 + columns**2))[..., None]
        pixels += 2 * self.rng.standard_normal(pixels.shape, np.float32)
        Image.fromarray(px.to_bytes(pixels / 255)).save(file := io.BytesIO(), "JPEG", quality=88)
        return Picture(np.array(Image.open(file)))

    def turned(self, image, angle):
        size = self.shape[::-1]
        turn = cv2.getRotationMatrix2D((size[0] / 2, size[1] / 2), angle, 1)
        return cv2.warpAffine(np.float32(image), turn, size, borderMode=cv2.BORDER_REPLICATE)
