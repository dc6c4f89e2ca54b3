import numpy as np


def shifted(array, axis, step):
    """The value at +step along the axis; 0 beyond the array."""
    padded = np.pad(array, 1)
    return np.roll(padded, -step, axis)[1:-1, 1:-1, 1:-1]


def level_set(x, mask, spacing, phi, *, mu, nu, weight, step, iterations, classes=4):
    """Four phases. `x` runs to about 255. Returns both functions and the energy per voxel after each iteration.

    The smallest phases are left without a class, and cost the squared range of the intensities.
    """
    h = np.array(spacing) / min(spacing)
    phi = [np.clip(p, -1, 1) for p in phi]

    def phases():
        first, second = ((1 + p) / 2 for p in phi)
        return np.array([(1 - first) * (1 - second), first * (1 - second), (1 - first) * second, first * second]) * mask

    def gradient(p):
        return np.sqrt(1 + sum((shifted(mask, a, 1) * (shifted(p, a, 1) - p) / h[a]) ** 2 for a in range(3)))

    spare = np.argsort(-phases().sum(axis=(1, 2, 3)))[classes:]
    low, high = np.quantile(x[:, mask], [0.005, 0.995], axis=1, method="nearest")
    energies = []
    for _ in range(iterations):
        means = [[np.average(channel, weights=chi + 1e-30) for channel in x] for chi in phases()]
        errors = np.array([weight * ((x.T - mean).T ** 2).sum(axis=0) for mean in means])
        errors[spare] = weight * np.sum((high - low) ** 2)
        for i, (a, b, c, d) in enumerate(((0, 1, 2, 3), (0, 2, 1, 3))):
            other = (1 + phi[1 - i]) / 2
            force = (errors[a] - errors[b]) * (1 - other) + (errors[c] - errors[d]) * other - nu
            links = [mask * shifted(mask, axis, 1) / gradient(phi[i]) / h[axis] ** 2 for axis in range(3)]
            pull = sum(k * shifted(phi[i], a, 1) + shifted(k * phi[i], a, -1) for a, k in enumerate(links))
            stiffness = sum(k + shifted(k, a, -1) for a, k in enumerate(links))
            m = step / (np.pi * (1 + phi[i] ** 2))
            phi[i] = np.clip((phi[i] + m * (mu * pull + force)) / (1 + m * mu * stiffness), -1, 1)
        shape = sum(mu * (gradient(p) - 1) / 2 + nu * (1 + p) / 2 for p in phi)
        energies.append(((phases() * errors).sum(axis=0) + shape)[mask].mean())
    return np.array(phi) * mask, energies


def connectedness(y, mask, seeds, mean, variance, object_weight):
    """Max-min path strength, by relaxing every link until nothing changes."""
    strength = (seeds & mask).astype(float)
    while True:
        before = strength
        for axis in range(3):
            for step in (-1, 1):
                other = shifted(y, axis, step)
                likeness = np.exp(-(((y + other) / 2 - mean) ** 2) / (2 * variance))
                evenness = np.exp(-((y - other) ** 2) / (4 * variance))
                affinity = (object_weight * likeness + (1 - object_weight) * evenness) * mask
                strength = np.maximum(strength, np.minimum(shifted(strength, axis, step), affinity))
        if (strength == before).all():
            return strength
