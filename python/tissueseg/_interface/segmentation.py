"""The result that users get."""

from __future__ import annotations

import os
from collections.abc import Iterator, Mapping, Sequence
from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

from tissueseg._base.errors import require_choice
from tissueseg._base.image_types import ResultImage
from tissueseg._base.threads import thread_count
from tissueseg._images.kinds import wrap
from tissueseg._images.volume import Array, Space
from tissueseg._methods.outcome import Maps
from tissueseg._output.saving import numbered, save
from tissueseg._pipeline.result import Result

if TYPE_CHECKING:
    from matplotlib.figure import Figure


class _Images(Mapping[str, ResultImage]):
    """Images by name, each made when it is first read."""

    def __init__(self, arrays: Mapping[str, tuple[Sequence[Array], int]], space: Space) -> None:
        self._arrays, self._space = arrays, space
        self._made: dict[str, ResultImage] = {}

    def __getitem__(self, name: str) -> ResultImage:
        if name not in self._made:
            maps, index = self._arrays[name]
            self._made[name] = wrap(maps[index], self._space)
        return self._made[name]

    def __iter__(self) -> Iterator[str]:
        return iter(self._arrays)

    def __len__(self) -> int:
        return len(self._arrays)

    def __repr__(self) -> str:
        return f"<images of {', '.join(self)}>"


class Segmentation:
    """What :func:`segment` found.

    Its images are of the input's kind and lie on its grid. Each is made when it is first read.

    Examples
    --------
    >>> scan = tissueseg.simulate(shape=(48, 56, 48))
    >>> result = tissueseg.segment(scan.images["t1"], scan.mask, contrast="t1")
    >>> result.fractions["GM"].GetSize(), result.volumes["WM"] > 300
    ((48, 56, 48), True)
    """

    #: The method's name and the value of each of its parameters.
    method: str
    parameters: dict[str, Any]
    #: The contrast that each channel was taken to have.
    contrasts: tuple[str, ...]
    #: Each class's volume in mL: from the fractions where the method has them, else from the labels.
    volumes: dict[str, float]
    #: With anatomy, each region's volume in mL, which add up to the tissues' volumes. Otherwise None.
    region_volumes: dict[str, float] | None
    #: With anatomy, each structure's volume in mL, by FreeSurfer's name. They add up to the regions'. Otherwise None.
    structure_volumes: dict[str, float] | None
    #: Whether the structures' left and right can be trusted. None without structures.
    sides_known: bool | None
    #: With anatomy and a FLAIR, the lesions' "volume" in mL and their "count". Otherwise None.
    lesion_load: dict[str, float] | None
    #: Roughly how many mL are cut off the brain, by side. Empty for a whole brain, and None where it was not checked.
    missing_brain: dict[str, float] | None
    #: How each other image was placed on the scan, by "channel2" and so on, or by the name of its space.
    registrations: dict[str, dict[str, Any]]
    #: For each image of ``measure``, by name: a row of volumes and shares for each label.
    label_volumes: dict[str, list[dict[str, Any]]]
    #: With anatomy, the mask's volume in mL. A mask or a stripped image that leaves out CSF makes it too small.
    intracranial_volume: float | None
    #: With anatomy: the "score", from 0 to 1, and the "noise", "contrast" and "shading". Otherwise None.
    quality: dict[str, float] | None
    #: The fitted quantities, such as "means" with the shape (classes, channels).
    model: dict[str, Array]
    converged: bool
    iterations: int
    #: The method's objective after each iteration.
    history: list[float]
    #: What was assumed about the input, and any reason to doubt the result.
    warnings: list[str]

    _result: Result

    @classmethod
    def _of(cls, result: Result) -> Segmentation:
        self, outcome = cls(), result.outcome
        self._result = result
        self.method, self.parameters, self.contrasts = result.method.name, dict(result.parameters), result.contrasts
        self.volumes, self.model = result.volumes, outcome.model.by_name()
        self.region_volumes, self.intracranial_volume = result.region_volumes, result.intracranial_volume
        self.structure_volumes, self.sides_known = result.structure_volumes, result.sides_known
        self.quality, self.lesion_load = result.quality, result.lesion_load
        self.missing_brain = None if result.missing_brain is None else dict(result.missing_brain)
        self.registrations, self.label_volumes = result.registrations, dict(result.label_volumes)
        self.history, self.warnings = list(outcome.history), list(outcome.warnings)
        self.converged, self.iterations = outcome.converged, len(outcome.history)
        return self

    @cached_property
    def labels(self) -> ResultImage:
        """uint8: 0 background, 1 CSF, 2 GM, 3 WM. Other class counts are numbered by mean."""
        return wrap(self._result.outcome.labels, self._result.space)

    @cached_property
    def regions(self) -> ResultImage:
        """uint8: labels from 1 in the order of ``region_volumes``, each within its tissue. None without anatomy."""
        return wrap(self._result.outcome.region_labels(), self._result.space) if self._result.has_anatomy else None

    @cached_property
    def structures(self) -> ResultImage:
        """uint8: FreeSurfer's labels, each within one region. None without anatomy."""
        return wrap(self._result.outcome.structure_labels(), self._result.space) if self._result.has_anatomy else None

    @cached_property
    def lesions(self) -> ResultImage:
        """The probability of a white matter lesion. None unless a FLAIR measured it."""
        return wrap(self._maps.lesions[0], self._result.space) if self._maps.lesions else None

    @cached_property
    def resampled(self) -> Mapping[str, Mapping[str, ResultImage]]:
        """By the name of each image of ``onto``, and of the template: each class's share of the voxels there."""
        return {name: self._by_class(each.shares, each.space) for name, each in self._result.resampled.items()}

    @cached_property
    def modulated(self) -> Mapping[str, ResultImage] | None:
        """In standard space, each tissue's share times the Jacobian, so that it keeps its volume. Otherwise None."""
        standard = self._result.standard
        return self._by_class(standard.modulated, self._result.resampled[standard.name].space) if standard else None

    def transform(self, space: str, *, inverse: bool = False) -> Any:
        """The SimpleITK transform that resamples the scan onto another image's grid.

        Parameters
        ----------
        space : str
            A name in ``registrations``.
        inverse : bool, default False
            Give the transform that resamples the other image onto the scan.

        Returns
        -------
        SimpleITK.Transform
            It maps the other image's points to the scan's, or the reverse. It is the identity where the headers did.
        """
        import SimpleITK as sitk

        require_choice("space", space, [name for name, each in self._result.placed.items() if each.by != "failed"])
        standard, forward = self._result.standard, self._result.placed[space].transform or sitk.Euler3DTransform()
        if inverse and standard and space == standard.name:
            return standard.inverse()
        return forward.GetInverse() if inverse else sitk.Transform(forward).Downcast()

    @cached_property
    def probabilities(self) -> Mapping[str, ResultImage]:
        """Each class's posterior probability or fuzzy membership, by name."""
        return self._by_class(self._maps.probabilities)

    @cached_property
    def fractions(self) -> Mapping[str, ResultImage] | None:
        """Each tissue's share of every voxel, by name. None where the method does not estimate it."""
        return self._by_class(self._maps.fractions) if self._maps.fractions else None

    @cached_property
    def bias_field(self) -> ResultImage:
        """The gain, 1 outside the brain; a list for several channels. None where none was estimated."""
        return self._by_channel(self._maps.bias_field)

    @cached_property
    def corrected(self) -> ResultImage:
        """The input divided by the gain, 0 outside the brain; a list for several channels, or None."""
        return self._by_channel(self._maps.corrected)

    @cached_property
    def mask(self) -> ResultImage:
        """uint8: the brain that was extracted, or else the voxels that were labelled."""
        brain = self._result.outcome.labels > 0 if self._result.extracted is None else self._result.extracted
        return wrap(brain.astype(np.uint8), self._result.space)

    @cached_property
    def extras(self) -> Mapping[str, ResultImage]:
        """The maps that only this method has, such as "classes" or "level_sets1"."""
        return _Images(numbered(self._maps.extras()), self._result.space)

    def save(
        self,
        directory: str | os.PathLike[str],
        stem: str | None = None,
        *,
        overwrite: bool = False,
        all_maps: bool = False,
        report: bool = False,
        five_tissue: bool = False,
    ) -> list[Path]:
        """Write the labels, the maps, the table of volumes and the sidecar.

        The files appear together or not at all, and never replace an input.

        Parameters
        ----------
        directory : path
            The folder, which is made if it is missing.
        stem : str, optional
            The start of each file's name. By default it is the input's.
        overwrite : bool, default False
            Replace an earlier result.
        all_maps : bool, default False
            Add the bias field, the corrected image and every other map.
        report : bool, default False
            Add an HTML page.
        five_tissue : bool, default False
            Add MRtrix's five-tissue-type image.

        Returns
        -------
        list of Path
            The files that were written.
        """
        threads = thread_count(None)
        return save(
            self._result,
            Path(directory),
            stem,
            overwrite=overwrite,
            all_maps=all_maps,
            report=report,
            five_tissue=five_tissue,
            threads=threads,
        )

    def plot(self) -> Figure:
        """Slices in three planes with the labels over them, as a Matplotlib figure."""
        from tissueseg._output.report.pictures import overview

        return overview(self._result)

    def __repr__(self) -> str:
        volumes = ", ".join(f"{name} {volume:.1f} mL" for name, volume in self.volumes.items())
        return f"<Segmentation by {self.method}: {volumes}>"

    @property
    def _maps(self) -> Maps:
        return self._result.outcome.maps

    def _by_class(self, maps: Sequence[Array], space: Space | None = None) -> _Images:
        by_name = {name: (maps, k) for k, name in enumerate(self._result.outcome.names)}
        return _Images(by_name, space or self._result.space)

    def _by_channel(self, maps: Sequence[Array]) -> ResultImage:
        images = [wrap(array, self._result.space) for array in maps]
        return images[0] if len(images) == 1 else images or None
