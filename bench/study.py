"""The study of Yan and Blackwell's paper: error and time against the order m.

With --scaling it draws the plots of docs/performance.md instead.
"""

import argparse
from pathlib import Path
from typing import Any

from bench_runs import ROOT, Record, bench, column, make_figure, save

ORDERS = list(range(6, 17, 2))
WALL = ["--wall", "-1"]

# The paper's cases, by figure.
CASES: dict[str, list[tuple[str, str, list[str]]]] = {
    "open": [
        (kernel, kernel, [])
        for kernel in ("LapPGradGrad", "LapQPGradGrad", "StokesRegVelOmega",
                       "RPY", "PVelGrad", "Traction")
    ],
    "boundaries": [
        ("Stokeslet, wall", "Stokeslet", WALL),
        ("RPY, wall", "RPY", WALL),
        ("Traction, periodic in x, y", "Traction", ["--period", "32,32,0", "--translate"]),
        ("RPY, wall, periodic in x", "RPY", [*WALL, "--period", "32,0,0", "--translate"]),
    ],
}


def draw_case(errors: Any, times: Any, title: str, records: list[Record]) -> None:
    for name in records[0]:
        if name.startswith("error_"):
            errors.semilogy(ORDERS, column(records, name), "o-", label=name.removeprefix("error_"))
        if name.startswith("translation_error_"):
            label = name.removeprefix("translation_error_") + ", translation"
            errors.semilogy(ORDERS, column(records, name), "x--", label=label)
    errors.set(title=title, ylim=(1e-16, 1e-2), xticks=ORDERS)
    errors.legend(fontsize="small")
    times.plot(ORDERS, column(records, "evaluate_seconds"), "o-", label="evaluate")
    times.plot(ORDERS, column(records, "set_points_seconds"), "s-", label="set_points")
    times.set(xlabel="order m", xticks=ORDERS)
    times.legend(fontsize="small")


def study_orders(size: int, folder: Path) -> None:
    for name, cases in CASES.items():
        figure, axes = make_figure(2, len(cases), 2.9 * len(cases), 5.5)
        for i, (title, kernel, boundary) in enumerate(cases):
            layers = 2 if kernel in ("LapPGradGrad", "PVelGrad", "Traction") else 1
            records = [
                bench("--kernel", kernel, "--layers", layers, "--size", size, "--order", order,
                      "--leaf-size", 400, "--repeat", 1, *boundary)
                for order in ORDERS
            ]
            draw_case(axes[0, i], axes[1, i], title, records)
        axes[0, 0].set_ylabel("relative L2 error")
        axes[1, 0].set_ylabel("seconds")
        figure.suptitle(f"{size:,} log-normal points")
        save(figure, folder, f"study-{name}.png")


def study_scaling(folder: Path) -> None:
    figure, axes = make_figure(1, 2, 11, 4.2)
    by_error, by_size = axes[0]
    for workload, label in (("W1", "LapPGrad"), ("W3", "Stokeslet")):
        records = [bench(workload, "--order", order, "--repeat", 2) for order in range(4, 13, 2)]
        by_error.semilogx(column(records, "error"), column(records, "evaluate_seconds"), "o-",
                          label=label)
    by_error.set(title="10⁶ log-normal points, orders 4 to 12", xlabel="measured error",
                 ylabel="evaluate, seconds")
    by_error.invert_xaxis()
    by_error.set_ylim(bottom=0)
    sizes = [10**power for power in range(3, 8)]
    for cloud in ("uniform", "log-normal", "sphere"):
        records = [bench("W3", "--cloud", cloud, "--size", size, "--repeat", 2) for size in sizes]
        seconds = column(records, "evaluate_seconds")
        by_size.loglog(sizes, seconds, "o-", label=cloud)
        for size, time, peak in zip(sizes, seconds, column(records, "peak_bytes")):
            print(f"{cloud} {size}: {1e6 * time / size:.2f} µs and {peak / size:.0f} B a point")
    by_size.set(title="Stokeslet at W3's tolerance", xlabel="points", ylabel="evaluate, seconds")
    for plot in (by_error, by_size):
        plot.legend()
        plot.grid(alpha=0.3)
    save(figure, folder, "scaling.png")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--size", type=int, default=100000, help="points in the study of orders")
    parser.add_argument("--scaling", action="store_true", help="time against error, and against N")
    parser.add_argument("--output", type=Path, default=ROOT / "build" / "study", help="a folder")
    arguments = parser.parse_args()
    if arguments.scaling:
        study_scaling(arguments.output)
    else:
        study_orders(arguments.size, arguments.output)


if __name__ == "__main__":
    main()
