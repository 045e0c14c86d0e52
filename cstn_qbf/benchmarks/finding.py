"""The files that a batch's paths stand for."""

import glob
import os
from collections.abc import Iterable

from cstn_qbf.checkers.fingerprint import files_under
from cstn_qbf.formats import storage
from cstn_qbf.formats.files import FORMULA_FORMATS, NETWORK_FORMATS
from cstn_qbf.formats.recognition import opens_like_a_problem
from cstn_qbf.formats.storage import PathLike
from cstn_qbf.model.errors import InputError


def find_files(paths: Iterable[str], own: Iterable[PathLike]) -> tuple[list[str], list[str]]:
    """Files as they are named, and those in a folder that hold a problem; then its other files.

    The batch's `own` files are neither.
    """
    found: dict[str, str] = {}
    skipped: dict[str, str] = {}
    for path in paths:
        matches = [path] if os.path.lexists(path) else sorted(glob.glob(path, recursive=True))
        is_empty = True
        for match in matches:
            for file in files_under(match):
                is_wanted = file == match or _holds_a_problem(file)
                is_empty &= not is_wanted
                place = found if is_wanted else skipped
                place.setdefault(os.path.abspath(file), os.path.normpath(file))
        if is_empty:
            raise InputError("no network or formula is there", file=path)
    ignored = {*found, *map(os.path.abspath, own)}
    return list(found.values()), [name for path, name in skipped.items() if path not in ignored]


def _holds_a_problem(file: str) -> bool:
    """One with our extension counts even if it is broken, so that it gets a row that says so."""
    if storage.extension_of(file)[1:] in NETWORK_FORMATS | FORMULA_FORMATS:
        return True
    try:
        return os.path.isfile(file) and opens_like_a_problem(storage.read_bytes(file))
    except InputError:
        return False
