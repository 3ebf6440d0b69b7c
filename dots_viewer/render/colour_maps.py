"""Matplotlib's colour maps as evenly spaced samples, since importing it takes longer than drawing a frame.

All but "hot" run from light to dark, and stop short of black so that the shading still shows. "ocean" and
"grey" are Cynthia Brewer's YlGnBu and Greys.
"""

import numpy as np

from core.arrays import Array, Floats

_SAMPLES = {
    "inferno": (
        "f2e661 f5d949 f9cb35 fbbe23 fcb014 fca309 fb9606 f8890c f57d15 f1711f eb6628 e55c30 df5337 d74b3f "
        "ce4347 c43c4e ba3655 b0315b a52c60 9a2865 8f2469 84206b 781c6d 6d186e 62146e 59106e 4d0d6c 420a68"
    ),
    "plasma": (
        "f7e425 fbd524 fdc627 feb82c fdab33 fa9e3b f79143 f3854b ed7a52 e76f5a e16462 da5a6a d24f71 ca457a "
        "c13b82 b7318a ad2793 a21d9a 9613a1 8a09a5 7d03a8 6f00a8 6100a7 5302a3 44039e 350498 240691 0d0887"
    ),
    "viridis": (
        "fde725 eae51a d2e21b bade28 a5db36 8ed645 77d153 63cb5f 52c569 40bd72 32b67a 28ae80 21a685 1f9e89 "
        "1f958b 218e8d 25858e 287d8e 2b748e 2e6d8e 32648e 375b8d 3b528b 3f4889 433e85 46337f 482979 481d6f"
    ),
    "cividis": (
        "fee838 f7de3e edd54a e1cc55 d7c45c cdbb63 c3b369 b9ab6d afa471 a59c74 9c9576 928d78 8a8678 807f78 "
        "787877 707173 686a71 5f636f 575d6d 4e566c 45506c 3b496c 31436d 233c6e 123570 002f6d 00295d 00224e"
    ),
    "ocean": (
        "d6efb3 ceecb3 c6e9b4 b7e3b6 a7dcb7 97d6b9 87d0ba 7acbbc 6dc6be 5fc1c0 52bcc2 44b7c4 3bb0c3 34a9c3 "
        "2ca1c2 2498c1 1d90c0 1e85ba 1f7ab5 2070b0 2165ab 225aa6 2351a2 24489d 243f99 253795 21308b 1a2b7e"
    ),
    # Our own, for a thresholded map over a grey underlay.
    "hot": "9e1206 cf2205 ee4a04 fb7a06 ffa70f ffd027 ffee5c fffbb0",
    # Our own, from decay to growth. Its middle is not grey, so that mass which only moves shows too.
    "diverging": "173f8f 2a6cbd 57a3dc a9d5d9 f5eaa6 f8c168 f08a3c d64a2c a8172b",
    "grey": (
        "d9d9d9 d4d4d4 cecece c9c9c9 c4c4c4 bebebe b8b8b8 afafaf a8a8a8 a0a0a0 999999 929292 8c8c8c 848484 "
        "7d7d7d 777777 707070 6a6a6a 646464 5d5d5d 565656 505050 474747 3f3f3f 363636 2c2c2c 242424 1d1d1d"
    ),
}


def to_rgb(colour: str) -> Floats:
    """From 0 to 1, of "#rrggbb"."""
    return np.frombuffer(bytes.fromhex(colour.removeprefix("#")), np.uint8) / 255


def colours_along(name: str, places: Floats) -> Floats:
    """(places, 3), for places from 0 to 1."""
    samples = to_rgb(_SAMPLES[name]).reshape(-1, 3)
    return np.column_stack([np.interp(places, np.linspace(0, 1, len(samples)), each) for each in samples.T])


def to_bytes(colours: Floats) -> Array:
    return np.rint(255 * colours).astype(np.uint8)
