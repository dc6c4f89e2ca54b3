"""Read, resample, N4, segment, label statistics: python simpleitk_chain.py BRAIN.nii.gz"""

import sys

import SimpleITK as sitk

import tissueseg

SPACING_MM = 1.5

image = sitk.ReadImage(sys.argv[1], sitk.sitkFloat32)

size = [round(length * step / SPACING_MM) for length, step in zip(image.GetSize(), image.GetSpacing(), strict=True)]
grid = sitk.Image(size, sitk.sitkUInt8)
grid.SetOrigin(image.GetOrigin())
grid.SetDirection(image.GetDirection())
grid.SetSpacing([SPACING_MM] * 3)
mask = sitk.Resample(image != 0, grid, interpolator=sitk.sitkNearestNeighbor)
image = sitk.Resample(image, grid)

image = tissueseg.correct_bias_n4(image, mask)

tissues = tissueseg.AutoTissueImageFilter()
tissues.SetContrast("t1")
tissues.SetEstimateBiasField(False)
tissues.AddCommand(
    sitk.sitkIterationEvent, lambda: print(f"iteration {tissues.GetElapsedIterations()}", file=sys.stderr)
)
labels = tissues.Execute(image, mask)

statistics = sitk.LabelStatisticsImageFilter()
statistics.Execute(image, labels)
for label, name in enumerate(("CSF", "GM", "WM"), 1):
    print(f"{name} {statistics.GetCount(label) * SPACING_MM**3 / 1000:.1f} mL, mean {statistics.GetMean(label):.1f}")
