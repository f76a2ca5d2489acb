"""Runs kafmm-bench for the plotting scripts, and saves their figures."""

import csv
import subprocess
import tempfile
from pathlib import Path
from typing import Any

import matplotlib

matplotlib.use("Agg")
import matplotlib.pyplot as plt  # noqa: E402

ROOT = Path(__file__).resolve().parents[1]
Record = dict[str, str]


def bench(*arguments: object) -> Record:
    """The measurements of one run, by the names of the benchmark's CSV columns."""
    with tempfile.TemporaryDirectory() as folder:
        table = Path(folder) / "run.csv"
        command = [str(ROOT / "build" / "kafmm-bench"), *map(str, arguments)]
        print(*command[1:], flush=True)
        subprocess.run([*command, "--csv", str(table)], check=True, stdout=subprocess.DEVNULL)
        with table.open(encoding="utf-8", newline="") as rows:
            return next(csv.DictReader(rows))


def column(records: list[Record], name: str) -> list[float]:
    return [float(record[name]) for record in records]


def make_figure(rows: int, columns: int, width: float, height: float) -> tuple[Any, Any]:
    figure = plt.figure(figsize=(width, height), layout="constrained")
    return figure, figure.subplots(rows, columns, squeeze=False)


def save(figure: Any, folder: Path, name: str) -> None:
    folder.mkdir(parents=True, exist_ok=True)
    figure.savefig(folder / name, dpi=80)
    print("wrote", folder / name)
