"""Pictures in the 256 colours of a GIF."""

from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray
from PIL import Image, ImageColor
from scipy.spatial import KDTree

Pixels = NDArray[np.uint8]
"""Height × width × red, green and blue."""
_COLOURS = 255
_UNSEEN = 255


class Palette:
    """It has the colours that must be `exact`, and the best others for a `sample` picture.

    Pillow's own matching is rough: it tints white paper, and breaks a smooth scale into bands.
    """

    def __init__(self, sample: Pixels, exact: Sequence[str]) -> None:
        kept = np.array([ImageColor.getrgb(colour) for colour in exact], np.uint8)
        rest = sample[~np.isin(_codes(sample), _codes(kept))]
        chosen = Image.fromarray(rest[None]).quantize(_COLOURS - len(kept), Image.Quantize.MAXCOVERAGE)
        self._colours = np.vstack([kept, np.array(chosen.getpalette(), np.uint8).reshape(-1, 3)])[:_COLOURS]
        self._tree = KDTree(self._colours)
        self._nearest = np.full(2**24, _UNSEEN, np.uint8)

    def image(self, pixels: Pixels) -> Image.Image:
        """Each pixel takes the nearest colour."""
        codes = _codes(pixels)
        new = np.unique(codes[self._nearest[codes] == _UNSEEN])
        self._nearest[new] = self._tree.query(np.c_[new >> 16, new >> 8 & 255, new & 255])[1]
        image = Image.fromarray(self._nearest[codes])
        image.putpalette(self._colours.tobytes())
        return image


def _codes(pixels: Pixels) -> NDArray[np.int32]:
    red, green, blue = np.moveaxis(pixels.astype(np.int32), -1, 0)
    return red << 16 | green << 8 | blue
