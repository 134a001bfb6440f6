"""The versions that fvbio stamps on the files that it writes."""

from pathlib import Path
from typing import Any

from fvbio.errors import InputError

VERSION = "0.2.1"
FORMAT_VERSION = 1


def check_format(path: Path, version: Any) -> None:
    if version != FORMAT_VERSION:
        problem = f"is {version}, and this release reads {FORMAT_VERSION}"
        raise InputError(path, "format_version", problem, "Use the fvbio that wrote the file.")
