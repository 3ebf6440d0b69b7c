"""Comparing the names that people give to things."""

import unicodedata


def composed(name: str) -> str:
    """The form in which names are compared: macOS saves é as e and an accent, and a keyboard as one."""
    return unicodedata.normalize("NFC", name)
