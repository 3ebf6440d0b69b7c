"""Arrays as compact text in a page. `viewer/unpack.js` reads them."""

import base64
import zlib
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

Json = dict[str, Any]


def packed(values: ArrayLike, step: float | None = None, order: int = 1) -> Json:
    """Whole numbers, or any that are rounded to a `step`; those may be NaN.

    Differences of this `order` along the first axis are small. Their bytes are stored by significance, so
    that the high ones are long runs of zeros.
    """
    values = np.asarray(values)
    found: Json = {"shape": values.shape, "step": step, "order": order}
    if step is not None:
        if (gaps := np.isnan(values)).any():
            found["gaps"] = packed(gaps)
        values = np.rint(np.where(gaps, 0, values) / step)
    numbers = values.astype("<i4")
    found["is_short"] = bool(numbers.min(initial=0) >= -(2**15) and numbers.max(initial=0) < 2**15)
    for _ in range(order):
        numbers[1:] -= numbers[:-1].copy()
    folded = ((numbers << 1) ^ (numbers >> 31)).ravel()  # 0, −1, 1, −2 … become 0, 1, 2, 3 …
    width = max(-(-int(folded.max(initial=0)).bit_length() // 8), 1)
    planes = folded.view(np.uint8).reshape(-1, 4).T[:width]
    # What second differences leave is noise, in which a search for repeats only does harm.
    deflater = zlib.compressobj(4, strategy=zlib.Z_RLE if order == 2 else zlib.Z_DEFAULT_STRATEGY)
    return found | {
        "packed": base64.b64encode(deflater.compress(planes.tobytes()) + deflater.flush()).decode()
    }
