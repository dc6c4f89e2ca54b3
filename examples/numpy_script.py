"""Segment a NumPy array: three noisy nested balls, whose volumes are known."""

import numpy as np

import tissueseg

spacing = (3.0, 2.0, 2.0)
z, y, x = np.ix_(*(np.arange(-75, 75, step) for step in spacing))
radius = np.sqrt(x**2 + y**2 + z**2)
truth = np.select([radius < 50, radius < 65, radius < 70], [3, 2, 1], 0)
image = np.array([0, 30, 80, 120])[truth] + np.random.default_rng(0).normal(0, 6, truth.shape)

result = tissueseg.segment(image, mask=truth > 0, spacing=spacing, contrast="t1")

for label, (name, volume) in enumerate(result.volumes.items(), 1):
    print(f"{name} {volume:.1f} mL, true {np.sum(truth == label) * np.prod(spacing) / 1000:.1f} mL")
print(f"{np.mean(result.labels == truth):.2%} of the voxels are right")
