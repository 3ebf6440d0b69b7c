"""Reading a web page's data without a browser."""

import base64
import zlib

import numpy as np


def whole_numbers(packed):
    count = int(np.prod(packed["shape"]))
    planes = np.frombuffer(zlib.decompress(base64.b64decode(packed["packed"])), np.uint8).astype(int)
    folded = sum(plane << 8 * k for k, plane in enumerate(planes.reshape(-1, count))) if count else planes
    numbers = np.where(folded % 2, -(folded + 1) // 2, folded // 2).reshape(packed["shape"])
    for _ in range(packed["order"]):
        numbers = numbers.cumsum(axis=0)
    return numbers


def readings_at(frames, time):
    channel = frames["channels"]["reading"]
    codes, stored = whole_numbers(channel["first"]).astype(float), whole_numbers(channel["values"])
    codes[whole_numbers(channel["changing"])] = [np.interp(time, frames["times"], each) for each in stored.T]
    return frames["reading_unit"] * np.sinh(4 * codes / channel["steps"])
