"""Draws samples/specks.png: a moonlit lake, strewn with bright and dark specks.

Every speck is under 50 pixels. To renew the sample and the picture of it filtered:

    python samples/draw.py
    shapetree filter samples/specks.png docs/images/specks-filtered.png --min-area 50
"""

from pathlib import Path

import numpy as np
from numpy.typing import NDArray
from PIL import Image

HEIGHT, WIDTH, SHORE = 450, 720, 310
Floats = NDArray[np.float64]


def ridge(random: np.random.RandomState, base: float, rise: float) -> Floats:
    """The row of a mountain range's crest in each column."""
    crest = np.full(WIDTH, base)
    for knots in (5, 11, 23, 47):
        heights = random.uniform(0, rise * 5 / knots, knots)
        crest -= np.interp(np.arange(WIDTH), np.linspace(0, WIDTH, knots), heights)
    return crest


def cover(image: Floats, depth: Floats, level: Floats | float) -> None:
    """Paints where `depth`, the distance inside an edge, is positive; the edge is smooth."""
    image += np.clip(depth + 0.5, 0, 1) * (level - image)


def scene() -> NDArray[np.uint8]:
    """The picture without its specks."""
    random = np.random.RandomState(12)
    y, x = np.mgrid[:HEIGHT, :WIDTH].astype(np.float64)

    moon = np.hypot(y - 88, x - 520)
    image = 78 + 0.36 * y + 62 / (1 + (moon / 95) ** 2)
    cover(image, 42 - moon, 246)
    for row, column, radius in ((76, 506, 9), (102, 531, 12), (72, 534, 5)):
        cover(image, radius - np.hypot(y - row, x - column), 226)
    for base, rise, level in ((262.0, 88, 134), (292.0, 66, 100), (312.0, 36, 66)):
        depth = y - ridge(random, base, rise)
        cover(image, depth, level + 0.3 * depth)

    below = np.arange(HEIGHT - SHORE)[:, None]
    ripple = np.sin(below**0.8) * (1 + below / 22)
    columns = np.clip(np.arange(WIDTH) + np.rint(ripple).astype(int), 0, WIDTH - 1)
    image[SHORE:] = 34 + 0.74 * image[SHORE - 1 - 2 * below, columns]

    cover(image, y - (392 + x**2 / 1500), 34)
    for column, top, foot in ((36, 190, 388), (96, 140, 392), (156, 232, 402), (204, 300, 414)):
        cover(image, np.minimum(3.5 - abs(x - column), y - foot + 30), 34)
        for tip in range(top, foot - 45, 22):
            spread = 0.4 + 0.5 * (tip - top) / (foot - top)
            cover(image, np.minimum(spread * (y - tip) - abs(x - column), tip + 44 - y), 34)

    cover(image, np.minimum(np.minimum(y - 384, 394 - y), 418 - y - abs(x - 430)), 40)
    cover(image, np.minimum(np.minimum(x - 430, 380 - y), 0.5 * (y - 324) - (x - 430)), 236)
    cover(image, np.minimum(np.minimum(426 - x, 380 - y), 0.5 * (y - 338) + (x - 426)), 214)
    return np.rint(image).astype(np.uint8)


def specked() -> NDArray[np.uint8]:
    """The picture with specks of 1 to 45 pixels, clear of its edges and of each other."""
    random = np.random.RandomState(5)
    image = scene()
    y, x = np.mgrid[:11, :11] - 5
    for row, column in random.randint(0, (HEIGHT - 11, WIDTH - 11), (1500, 2)):
        patch = image[row : row + 11, column : column + 11]
        if np.ptp(patch) < 10:
            speck = np.hypot(y, x) <= 0.9 + 2.9 * random.uniform() ** 2
            patch[speck] = random.choice([0, 255])
    return image


if __name__ == "__main__":
    Image.fromarray(specked()).save(Path(__file__).with_name("specks.png"), optimize=True)
