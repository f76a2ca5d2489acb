"""Draws the VTK files of the sedimentation example side by side, as seen along y.

Usage: draw_sedimentation.py --output PICTURE.png FILE.vtk...
"""

import argparse
import sys
from pathlib import Path
from typing import NamedTuple

import matplotlib.pyplot as plt
import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import EllipseCollection
from numpy.typing import NDArray


class Frame(NamedTuple):
    name: str
    centers: NDArray[np.float64]
    radii: NDArray[np.float64]
    speeds: NDArray[np.float64]


def read_frame(path: Path) -> Frame:
    words = path.read_text().split()
    count = int(words[words.index("POINTS") + 1])

    def block(keyword: str, skip: int, width: int) -> NDArray[np.float64]:
        first = words.index(keyword) + skip
        return np.array(words[first:first + width * count], dtype=float).reshape(count, width)

    speeds = np.linalg.norm(block("VECTORS", 3, 3), axis=1)
    name = path.stem.replace("spheres_", "step ")
    return Frame(name, block("POINTS", 3, 3), block("LOOKUP_TABLE", 2, 1)[:, 0], speeds)


def draw(axes: Axes, frame: Frame, top: float, fastest: float) -> EllipseCollection:
    far_first = np.argsort(-frame.centers[:, 1])
    diameters = 2 * frame.radii[far_first]
    discs = EllipseCollection(
        diameters, diameters, 0, units="xy", offsets=frame.centers[far_first][:, [0, 2]],
        offset_transform=axes.transData, edgecolors="#00000060", linewidths=0.2, cmap="viridis")
    discs.set_array(frame.speeds[far_first] / fastest)
    discs.set_clim(0, 1)
    axes.add_collection(discs)
    axes.axhspan(-0.03, 0, color="#555555")
    axes.set(xlim=(0, 1), ylim=(-0.03, top), aspect="equal", xticks=[], yticks=[], title=frame.name)
    return discs


def main() -> None:
    parser = argparse.ArgumentParser(description="Draws frames of the sedimentation example.")
    parser.add_argument("files", type=Path, nargs="+", help="VTK files, one for each panel")
    parser.add_argument("--output", type=Path, default=Path("sedimentation.png"))
    arguments = parser.parse_args()
    frames = []
    for path in arguments.files:
        try:
            frames.append(read_frame(path))
        except (OSError, ValueError, IndexError) as error:
            sys.exit(f"{path}: {error}; pass files that the sedimentation example wrote")

    top = 1.04 * max(float(np.max(frame.centers[:, 2] + frame.radii)) for frame in frames)
    fastest = max(float(np.max(frame.speeds)) for frame in frames)
    figure, panels = plt.subplots(1, len(frames), figsize=(2.4 * len(frames) + 0.8, 3.3),
                                  squeeze=False, constrained_layout=True)
    for axes, frame in zip(panels[0], frames):
        discs = draw(axes, frame, top, fastest)
    figure.colorbar(discs, ax=panels[0], label="speed / largest speed", shrink=0.8)
    figure.savefig(arguments.output, dpi=100)


if __name__ == "__main__":
    main()
