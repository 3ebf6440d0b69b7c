"""An embedding as a file."""

from __future__ import annotations

import os
import zipfile
from collections.abc import Iterable, Sequence
from numbers import Integral
from pathlib import Path

import numpy as np

from core.errors import SettingsError
from core.io.atomic import atomic_file
from core.io.npy import add_npy
from core.io.writers.csv import write_spreadsheet
from core.series.embedding.embedding import Embedding
from core.series.embedding.groups import names_for_each
from core.series.embedding.modes import Modes
from core.transport.settings import names_of
from dots_viewer.export.charts.scatter import Scatter
from dots_viewer.export.distances import names_in
from dots_viewer.export.options import EMBEDDING_SUFFIXES, require_suffix


def save_embedding(
    embedding: Embedding,
    path: str | os.PathLike[str],
    labels: Iterable[object] | None = None,
    groups: Iterable[object] | None = None,
    *,
    axes: Sequence[int] = (0, 1),
) -> None:
    """Write the vectors and all else as .npz, the scores as .csv, or a scatter plot: .png, .pdf or .svg.

    `labels` are by default the embedding's own. `groups` has a name or None for each density, and colours the
    plot. A dictionary or a pandas Series is matched by label. `axes` are the plot's two modes, from 0.
    `save_distances` writes the distances and their heat map.
    """
    if not isinstance(embedding, Embedding):
        raise SettingsError(f"The embedding is a {type(embedding).__name__}; give the result of embed.")
    is_pair = isinstance(axes, tuple | list) and len(axes) == 2
    if not (is_pair and all(isinstance(each, Integral) and int(each) >= 0 for each in axes)):
        raise SettingsError(f"The axes are {axes!r}; give two modes, as whole numbers from 0 up.")
    path, names, modes = Path(path), names_in(embedding, labels), embedding.modes()
    suffix = require_suffix(path, EMBEDDING_SUFFIXES, "an embedding")
    words = {"label": names}
    if groups is not None:
        own = names_for_each(
            groups, embedding.count, embedding.labels or (None if labels is None else names), "groups"
        )
        words["group"] = ["" if name is None else str(name) for name in own]
    if suffix == ".csv":
        header = [*words, *(f"mode {index + 1}" for index in range(len(modes)))]
        rows = zip(zip(*words.values(), strict=True), modes.scores.tolist(), strict=True)
        write_spreadsheet(path, [header, *([*first, *scores] for first, scores in rows)])
    elif suffix == ".npz":
        _write_npz(embedding, modes, path, {f"{name}s": values for name, values in words.items()})
    else:
        from dots_viewer.export.charts.scatter_figure import save_scatter  # Matplotlib is slow to load.

        save_scatter(Scatter.of(modes, axes, names, words.get("group")), path)


def _write_npz(embedding: Embedding, modes: Modes, path: Path, words: dict[str, list[str]]) -> None:
    ratios = embedding.ratios
    settings = {name: getattr(embedding.settings, name) for name in names_of("problem", "effort")}
    arrays = {
        "vectors": embedding.vectors,
        "distances": embedding.distances,
        "scores": modes.scores,
        "shares": modes.shares,
        "deviations": modes.deviations,
        "statuses": [outcome.status for outcome in embedding.outcomes],
        "reference": embedding.mesh.to_file_order(embedding.reference),
        "distance_name": embedding.distance_name,
        "error": embedding.error,
        "checked_pairs": np.array(list(ratios), int).reshape(-1, 2),
        "ratios": list(ratios.values()),
    }
    with atomic_file(path) as temporary, zipfile.ZipFile(temporary, "w") as archive:
        for name, value in {**arrays, **words, **settings}.items():
            if value is not None:
                add_npy(archive, name, value)
