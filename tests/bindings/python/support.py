"""The stored sums, and direct sums in NumPy."""

from pathlib import Path

import numpy as np

ROOT = Path(__file__).resolve().parents[3]
REFERENCE = ROOT / "tests/data/reference"
NAMES = sorted(path.parent.name for path in REFERENCE.glob("*/args"))

# The widths of each table's output groups.
GROUPS = {
    "LapPGrad": [1, 3], "LapPGradGrad": [1, 3, 6], "LapQPGradGrad": [1, 3, 6], "Stokeslet": [3],
    "RPY": [3, 3], "StokesRegVel": [3], "StokesRegVelOmega": [3, 3], "PVel": [1, 3],
    "PVelGrad": [1, 3, 3, 9], "PVelLaplacian": [1, 3, 3], "Traction": [9],
}


def error(result, expected):
    assert result.shape == expected.shape
    return np.linalg.norm(result - expected) / np.linalg.norm(expected)


class Case:
    """A stored sum, or one rank's share of it."""

    def __init__(self, name, share=slice(None)):
        folder = REFERENCE / name
        words = (folder / "args").read_text().split()
        args = dict(zip(words[::2], words[1::2]))
        self.table = args["--kernel"]
        self.period = [float(edge) for edge in args.get("--period", "0,0,0").split(",")]
        self.wall = float(args["--wall"]) if "--wall" in args else None
        self.sources, self.values = np.hsplit(np.loadtxt(folder / "sources.txt")[share], [3])
        self.dl_sources = self.dl_values = np.zeros(0)
        if "--dl-sources" in args:
            rows = np.loadtxt(folder / "dl_sources.txt")[share]
            self.dl_sources, self.dl_values = np.hsplit(rows, [3])
        self.targets = np.loadtxt(folder / "targets.txt")[share]
        self.expected = np.loadtxt(folder / "expected.txt")[share]

    def error(self, result):
        """That of the worst output group."""
        cuts = np.cumsum(GROUPS[self.table])[:-1]
        return max(map(error, np.hsplit(result, cuts), np.hsplit(self.expected, cuts)))


def separations(sources, targets):
    """r and 1/|r| for each target and source, with 0 for the second where they coincide."""
    r = targets[:, None] - sources
    distance = np.sqrt(np.sum(r * r, axis=2, keepdims=True))
    return r, np.divide(1, distance, out=np.zeros_like(distance), where=distance != 0)


def dot(a, b):
    return np.sum(a * b, axis=-1, keepdims=True)


def stokeslets(sources, forces, targets):
    r, inverse = separations(sources, targets)
    return np.sum(forces * inverse + dot(r, forces) * r * inverse**3, axis=1) / (8 * np.pi)


BOUNDARIES = {
    "open": {}, "wall": {"wall": 0}, "one axis": {"period": (6, 0, 0)},
    "two axes": {"period": (6, 6, 0)}, "wall with one axis": {"wall": 0, "period": (0, 6, 0)},
    "wall with two axes": {"wall": 0, "period": (6, 6, 0)}, "cube": {"period": (6, 6, 6)},
    "skewed cell": {"cell": [[6, 0, 0], [2, 6, 0], [0, 1, 6]]},
}


def without_net(boundary, forces):
    """Flat forces, or columns of them, without their mean where that boundary refuses one."""
    if boundary not in ("one axis", "two axes"):
        return forces
    rows = forces.reshape(len(forces) // 3, 3, -1)
    return (rows - rows.mean(axis=0)).reshape(forces.shape)
