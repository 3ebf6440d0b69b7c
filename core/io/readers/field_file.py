"""Reading the fields of any source of values: a file, one file for each hemisphere, or an array."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import combinations
from pathlib import Path

import numpy as np

from core.errors import DensityError, DotsError, NoValuesError
from core.geometry.sides import CORTEX, sides_of_pair, structure_in_name, without_sides
from core.io.readers.fields.fields import FieldSet
from core.io.readers.fields.hemispheres import is_for_one_part, on_the_mesh, paired
from core.io.readers.fields.hidden_positions import with_hidden_positions
from core.io.readers.fields.mesh_fields import mesh_fields
from core.io.readers.fields.target import Target
from core.io.readers.files.input_file import InputFile, naming, read_input, read_start
from core.io.readers.files.other_formats import other_by_suffix
from core.io.readers.files.unpacking import check_unpacked
from core.io.readers.registry import TABLE, Format, identify
from core.reporting import Report, part_of, step_of


def title_of_pair(paths: Sequence[Path]) -> str:
    return " + ".join([str(paths[0]), *(path.name for path in paths[1:])])


def read_fields(paths: Sequence[Path], target: Target, report: Report) -> FieldSet:
    """Of one file, or of one for each of the mesh's files."""
    if len(paths) > 1 and len(paths) != len(target.parts):
        raise DensityError(
            f"{title_of_pair(paths)}: these are {len(paths)} files, and the mesh is of "
            f"{len(target.parts) or 1}. Give one file, or one for each of the mesh's."
        )
    contents = [_read(path, target, step_of(report, done, len(paths))) for done, path in enumerate(paths)]
    return _together(paths, contents, target)


def read_in_pairs(
    paths: Sequence[Path], target: Target, report: Report
) -> Iterator[tuple[list[Path], FieldSet]]:
    """Each file in turn; but the two halves of the same maps together, where the first of them stands."""
    partners = _partners(paths) if len(target.parts) == len(CORTEX) else {}
    ahead: dict[int, FieldSet | None] = {}
    for index, path in enumerate(paths):
        share = step_of(report, index, len(paths))
        content = ahead.pop(index) if index in ahead else _read(path, target, share)
        if content is None:
            continue
        group, contents = [path], [content]
        if (other := partners.get(index)) is not None and _is_half(path, content, target):
            ahead[other] = partner = _read(paths[other], target, part_of(share, 1, 1))
            sides = {each.fields[0].structure for each in (content, partner)}
            if _is_half(paths[other], partner, target) and (len(sides) > 1 or sides == {""}):
                group, contents, ahead[other] = [path, paths[other]], [content, partner], None
        yield group, _together(group, contents, target)


def format_of(path: Path) -> Format | None:
    """As far as the start of the file tells."""
    try:
        return identify(read_start(path), trusts_table_suffix=True)[0]
    except (DotsError, OSError):
        return None


def holds_only_values(path: Path) -> bool:
    """Whether a file is one to load on a mesh, rather than to open."""
    form = format_of(path)
    return form is not None and (form.read_mesh is None or form.is_a_series)


def may_hold_a_grid(path: Path) -> bool:
    """Of the Earth, which can be the mesh as well as its values."""
    return (form := format_of(path)) is not None and form.read_grid is not None


def _partners(paths: Sequence[Path]) -> dict[int, int]:
    """By their names; two files alone need not say it in those."""
    if len(paths) == 2:
        return {0: 1}
    alike: dict[str, list[int]] = {}
    for index, path in enumerate(paths):
        alike.setdefault(without_sides(path), []).append(index)
    partners: dict[int, int] = {}
    for first, second in (pair for group in alike.values() for pair in combinations(group, 2)):
        is_free = not {first, second} & {*partners, *partners.values()}
        if is_free and sides_of_pair(paths[first], paths[second]):
            partners[first] = second
    return partners


def _is_half(path: Path, content: FieldSet, target: Target) -> bool:
    with naming(path, DensityError):
        return is_for_one_part(content, target)


def _together(paths: Sequence[Path], contents: list[FieldSet], target: Target) -> FieldSet:
    with naming(title_of_pair(paths), DensityError), np.errstate(all="ignore"):
        if len(paths) == 1:
            return on_the_mesh(contents[0], target)
        if any(len({field.structure for field in content.fields}) > 1 for content in contents):
            raise DensityError("one of them has both hemispheres already. Give it alone.")
        if len(paths) == len(CORTEX) and (sides := sides_of_pair(*paths)):
            contents = [_for(CORTEX[side], each) for side, each in zip(sides, contents, strict=True)]
        return paired(contents, target)


def _read(path: Path, target: Target, report: Report) -> FieldSet:
    with naming(path, DensityError), np.errstate(all="ignore"):
        may_be_a_mesh = (likely := format_of(path)) is not None and likely.read_mesh
        check = check_unpacked if may_be_a_mesh else target.check_bytes
        form, file = identify(read_input(path, report, check), trusts_table_suffix=True)
        if form is None and (other := other_by_suffix(file.suffix)) and not _is_a_list(file):
            raise other.refusal()
        form = form or TABLE
        if form.read_values:
            content = with_hidden_positions(form.read_values(file, target), target)
        else:
            assert form.read_mesh
            content = mesh_fields(form.read_mesh(file), target)
        if not content.fields:
            raise NoValuesError(
                "it has no values or colours for its vertices or faces. Save it again with them."
            )
        return _for(structure_in_name(path.name), content)


def _for(structure: str, content: FieldSet) -> FieldSet:
    """What a file says inside counts for more than its name."""
    if not structure or any(field.structure for field in content.fields):
        return content
    return replace(content, fields=[replace(field, structure=structure) for field in content.fields])


def _is_a_list(file: InputFile) -> bool:
    """Lists of numbers get all sorts of suffixes, such as AFNI's .1D.dset."""
    start = file.data[:4096]
    is_plain = not start.strip(b"0123456789+-.eEnNaA \t\r\n") and start.count(b"\n") > 2
    return is_plain or ".1d." in file.path.name.lower()
