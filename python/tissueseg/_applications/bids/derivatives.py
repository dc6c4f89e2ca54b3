"""The files that describe the folder of derivatives as a whole."""

from __future__ import annotations

import json
import os
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from tissueseg._base.errors import InputError
from tissueseg._base.tissues import COLOURS, TISSUES
from tissueseg._base.version import VERSION
from tissueseg._output.files import check_destination, write_files
from tissueseg._output.saving import label_table
from tissueseg._output.tables import json_bytes

#: In the order of their BIDS indices, from 1.
BIDS_TISSUES = ("GM", "WM", "CSF")
#: What the specification has no names for.
_BEYOND_BIDS = ("*.html", "logs/", "group_*", "*_volumes.tsv", "*_xfm.h5")


def require_own_output(root: Path, output: Path) -> None:
    """Refuse a folder whose files could be another program's, or the source's."""
    description = output / "dataset_description.json"
    check_destination([description], [root / description.name], overwrite=True)
    if not description.exists():
        if any(output.glob("sub-*")):
            raise InputError(f"{output} holds subjects that tissueseg did not write; choose a new output folder")
        return
    try:
        ours = json.loads(description.read_bytes())["GeneratedBy"][0]["Name"] == "tissueseg"
    except (ValueError, LookupError, TypeError):
        ours = False
    if not ours:
        raise InputError(f"{output} holds another data set; choose a new output folder")


def as_uris(text: str, links: Mapping[str, Path]) -> str:
    """With each path into a linked data set as a BIDS URI, which holds wherever the data are moved."""
    for name, root in sorted(links.items(), key=lambda link: -len(link[1].parts)):
        text = text.replace(f"{root}{os.sep}", f"bids:{name}:")
    return text


def describe_output(output: Path, links: Mapping[str, Path]) -> None:
    path = output / "dataset_description.json"
    earlier = json.loads(path.read_bytes()) if path.exists() else {}
    relative = {name: Path(os.path.relpath(root, output)).as_posix() for name, root in links.items()}
    description: dict[str, Any] = {
        "Name": "Tissue segmentations",
        "BIDSVersion": "1.9.0",
        "DatasetType": "derivative",
        "GeneratedBy": [{"Name": "tissueseg", "Version": VERSION}],
    } | earlier
    description["DatasetLinks"] = relative | earlier.get("DatasetLinks", {})
    ignore = output / ".bidsignore"
    ignored = ignore.read_text("utf-8", "replace").splitlines() if ignore.exists() else []
    contents = {
        path: json_bytes(description),
        output / "dseg.tsv": label_table(BIDS_TISSUES, [COLOURS[TISSUES.index(name)] for name in BIDS_TISSUES]),
        ignore: "".join(f"{line}\n" for line in dict.fromkeys([*ignored, *_BEYOND_BIDS])).encode(),
    }
    outdated = {path: description != earlier, ignore: not set(_BEYOND_BIDS) <= set(ignored)}
    # Jobs of an array run side by side, so what exists is left alone, and a lost race does no harm.
    for target, content in contents.items():
        try:
            if not target.exists() or outdated.get(target):
                write_files({target: content}, overwrite=True)
        except OSError:
            if not target.exists():
                raise
