"""A result on disk, before any image of it is read."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import Any

import numpy as np

from tissueseg._base.errors import InputError
from tissueseg._base.structures import LABEL_COUNT
from tissueseg._files.checksums import voxel_checksum
from tissueseg._files.outputs import StoredFile, nifti_bytes
from tissueseg._files.writing import finish_interrupted, interrupted_in
from tissueseg._images.align import align
from tissueseg._images.volume import Array, Volume
from tissueseg._measures import regions, structures
from tissueseg._measures.measure import Saved
from tissueseg._methods.outcome import REGION_OF
from tissueseg._output import maps
from tissueseg._output.layout import SIDECAR, Layout
from tissueseg._output.sidecar import parse_sidecar, read_sidecar

#: The images that a person may change in an editor. The sidecar has their checksums.
EDITABLE = (maps.LABELS, maps.MASK, maps.EXCLUDED, regions.IMAGE, structures.IMAGE)


class UnfitEditError(InputError):
    """An image can be read, but no longer fits its result."""


def _is_main(path: Path) -> bool:
    """In BIDS derivatives, each further label image has a copy of the sidecar, which lists itself."""
    sidecar = read_sidecar(path)
    return sidecar is None or path.name not in sidecar["outputs"]


def find_sidecar(path: Path) -> Path:
    """Of the one result in a folder or below it, or of the result that a file belongs to."""
    if not path.is_dir():
        finish_interrupted(path)
        if path.is_file() and not (path.name.endswith(SIDECAR) and _is_main(path)):
            owners = (each for each in sorted(path.parent.glob(f"*_{SIDECAR}")) if _is_main(each))
            return next((each for each in owners if path.name in (read_sidecar(each) or {}).get("outputs", ())), path)
        return path
    for folders in ([path], *(sorted(path.glob(below)) for below in ("anat", "*/anat", "*/*/anat"))):
        for last in (last for folder in folders for last in interrupted_in(folder)):
            finish_interrupted(last)
        found = [each for folder in folders for each in sorted(folder.glob(f"*_{SIDECAR}")) if _is_main(each)]
        found = [each for each in found if read_sidecar(each)] or found
        if len(found) > 1:
            raise InputError(f"{path} holds {len(found)} results; give the sidecar of one, such as {found[0]}")
        if found:
            return found[0]
    raise InputError(f"{path} holds no complete result, as it has no _{SIDECAR}; segment the scan, or check the folder")


@dataclass(frozen=True)
class Stored:
    layout: Layout
    sidecar: dict[str, Any]

    @classmethod
    def open(cls, path: Path) -> Stored:
        sidecar = parse_sidecar(path)
        if not path.name.endswith(f"_{SIDECAR}"):
            raise InputError(f"{path} is not the _{SIDECAR} of a result of segment or bids; give that")
        return cls(Layout.of_sidecar(path, is_bids="provenance" in sidecar), sidecar)

    @classmethod
    def at(cls, layout: Layout) -> Stored | None:
        """None where there is no result that can be recognised."""
        finish_interrupted(layout.sidecar)
        sidecar = read_sidecar(layout.sidecar)
        return None if sidecar is None else cls(layout, sidecar)

    @cached_property
    def files(self) -> dict[str, StoredFile]:
        """By their endings."""
        endings = {name: self.layout.ending(name) for name in map(str, self.sidecar["outputs"])}
        return {ending: StoredFile(self.layout.folder / name) for name, ending in endings.items() if ending}

    @property
    def saved(self) -> Saved:
        return Saved(self.sidecar, self.files)

    def missing(self) -> list[Path]:
        return [file.path for file in self.files.values() if not file.path.is_file()]

    @cached_property
    def grid(self) -> Volume:
        """A map that no one edits, for its grid."""
        shares = [self.files[maps.share_ending(name)] for name in self.sidecar["volumes"]]
        return next((each for each in shares if each.path.is_file()), shares[0]).volume()

    @cached_property
    def _labels(self) -> dict[str, Array]:
        return {}

    def labels(self, ending: str) -> Array:
        """An editor may have saved them in another type, or with other axes."""
        if ending not in self._labels:
            volume = self.files[ending].volume()
            if sorted(volume.space.shape) != sorted(self.grid.space.shape):
                raise UnfitEditError(
                    f"{volume.name} does not lie on the grid of its result; restore it, or segment again"
                )
            values = align(volume, self.grid, nearest=True).data
            is_mask, misses = ending in (maps.MASK, maps.EXCLUDED), 0.0
            if values.dtype.kind == "f":
                whole = np.rint(np.nan_to_num(values))
                values, misses = whole, np.abs(np.nan_to_num(values) - whole).max()
            if not is_mask and (values.min() < 0 or values.max() >= LABEL_COUNT or misses > 0.01):
                raise UnfitEditError(f"{volume.name} holds values that are none of its labels; correct them")
            self._labels[ending] = np.ascontiguousarray(values > 0 if is_mask else values, np.uint8)
        return self._labels[ending]

    def was_edited(self, ending: str) -> bool:
        if ending not in self.files:
            return False
        if (checksums := self.sidecar.get("checksums")) is None:
            return self._was_edited_since_older_release(ending)
        return ending in checksums and voxel_checksum(self.labels(ending)) != checksums[ending]

    def pending_edits(self) -> list[str]:
        """The endings of the images that were changed since they were written, whether or not that can be followed."""
        return [ending for ending in EDITABLE if self._holds_edit(ending)]

    def corrected(self) -> list[str]:
        """Those, and the structures if an earlier edit of them has been followed."""
        return list(dict.fromkeys([*self.pending_edits(), *([structures.IMAGE] if self.sidecar.get("edits") else [])]))

    def _holds_edit(self, ending: str) -> bool:
        try:
            return self.was_edited(ending)
        except UnfitEditError:
            return True
        except (InputError, KeyError):  # a file that is missing or broken holds nothing
            return False

    def _is_as_we_write(self, ending: str) -> bool:
        """ISA-L now and then packs the same data into other bytes, so only the packed size is compared, and roughly."""
        ours, found = nifti_bytes(self.labels(ending), self.grid.space), self.files[ending].content()
        # gzip's header, and its trailer with the checksum and the length of the data.
        has_same_ends = (ours[:10], ours[-8:]) == (found[:10], found[-8:])
        return has_same_ends and abs(len(ours) - len(found)) <= 16

    def _was_edited_since_older_release(self, ending: str) -> bool:
        """Up to 0.3.0 there were no checksums, but the files have to agree with each other."""
        if ending == structures.IMAGE:
            if not np.array_equal(REGION_OF[self.labels(ending)], self.labels(regions.IMAGE)):
                return True
            # An edit within one region shows only in that another program has written the file.
            return self._is_as_we_write(regions.IMAGE) and not self._is_as_we_write(ending)
        if ending != maps.MASK:
            return False
        mask, parameters = self.labels(ending) > 0, self.sidecar["parameters"]
        if (volume := self.sidecar.get("intracranial_volume")) is not None:
            return bool(
                abs(np.count_nonzero(mask) - volume / self.grid.space.voxel_ml) > 0.5 + 1e-6 * np.count_nonzero(mask)
            )
        labels_fill_it = (
            not (parameters.get("exclude") or parameters.get("tissues")) and self.sidecar["method"] != "level-set"
        )
        return labels_fill_it and not np.array_equal(mask, self.labels(maps.LABELS) > 0)
