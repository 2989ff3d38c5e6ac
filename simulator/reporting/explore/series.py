"""The explorer's series, each stored once however many charts and scenarios use it."""

import base64
import hashlib
import json
import zlib
from collections.abc import Callable, Sequence
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

Sum = list[tuple[int, int]]
"""Series to add up: each one's place in the pool, and its sign. Nothing at all is zero."""

MW, RESERVE_MW, DOLLARS, TOTALLED = 3, 2, 2, 4
"""Decimal places. Output and the costs that are totalled have more, so that a year's add up to the files'."""


def packed(content: Any) -> str:
    """As text that cannot be read as markup, whatever names a user has typed."""
    text = json.dumps(content, separators=(",", ":"))
    # Gzip, with the strategy that suits numbers.
    packer = zlib.compressobj(wbits=31, strategy=zlib.Z_FILTERED)
    return base64.b64encode(packer.compress(text.encode()) + packer.flush()).decode()


def negated(terms: Sum) -> Sum:
    return [(place, -sign) for place, sign in terms]


class Pool:
    def __init__(self) -> None:
        self.packed: list[str] = []
        self._places: dict[bytes, int] = {}

    def numbers(self, values: ArrayLike, places: int) -> Sum:
        """Stored as the step from each value to the next, unless the values themselves pack smaller."""
        whole = np.rint(np.asarray(values, float) * 10**places) + 0.0
        if not whole.any():
            return []

        def content() -> str:
            known = np.isfinite(whole)
            levels, blank = np.where(known, whole, 0).astype(np.int64), np.flatnonzero(~known).tolist()
            forms = (
                {"scale": 10**places, "stepped": stepped, "values": stored.tolist(), "blank": blank}
                for stepped, stored in ((False, levels), (True, np.diff(levels, prepend=0)))
            )
            return min(map(packed, forms), key=len)

        return [(self._place(whole.tobytes() + bytes([places]), content), 1)]

    def texts(self, texts: Sequence[str]) -> int:
        return self._place("\0".join(texts).encode(), lambda: packed(texts))

    def _place(self, identity: bytes, content: Callable[[], str]) -> int:
        key = hashlib.sha256(identity).digest()
        if key not in self._places:
            self._places[key] = len(self.packed)
            self.packed.append(content())
        return self._places[key]
