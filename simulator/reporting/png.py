"""Figures as PNG files."""

import struct
import zlib

import numpy as np
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.figure import Figure

from simulator.reporting import style

SIGNATURE = b"\x89PNG\r\n\x1a\n"
INCHES_PER_METRE = 1 / 0.0254
BITS, RGBA, PER_METRE = 8, 6, 1


def render(figure: Figure) -> bytes:
    # `savefig` would draw it twice.
    canvas = FigureCanvasAgg(figure)
    with style.house_style():
        canvas.draw()
    return encode(np.asarray(canvas.buffer_rgba()), figure.dpi)


def encode(pixels: np.ndarray, dots_per_inch: float) -> bytes:
    """`pixels` are bytes by row, column and channel: red, green, blue and alpha.

    Pillow tries every filter on every row, which for a chart's flat colours takes three times as long as
    using none, and gives no smaller a file.
    """
    height, width, _ = pixels.shape
    # Each row begins with the number of its filter.
    rows = np.pad(pixels.reshape(height, -1), ((0, 0), (1, 0)))
    density = round(dots_per_inch * INCHES_PER_METRE)
    chunks = (
        b"IHDR" + struct.pack(">IIBB3x", width, height, BITS, RGBA),
        b"pHYs" + struct.pack(">IIB", density, density, PER_METRE),
        b"IDAT" + zlib.compress(rows.tobytes(), 3),
        b"IEND",
    )
    return SIGNATURE + b"".join(
        struct.pack(">I", len(chunk) - 4) + chunk + struct.pack(">I", zlib.crc32(chunk)) for chunk in chunks
    )
