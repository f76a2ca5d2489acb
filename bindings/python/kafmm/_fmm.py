"""The solver for one kernel table."""

from __future__ import annotations

from typing import TYPE_CHECKING, NoReturn, Sequence

import numpy as np
from numpy.typing import ArrayLike

from . import _arrays, _library, _mpi
from ._arrays import Doubles, address
from ._errors import InputError
from ._handle import Handle, make_options
from ._operator import calibration_vector, scipy_operator
from ._progress import Display
from ._statistics import Method, Statistics

if TYPE_CHECKING:
    from scipy.sparse.linalg import LinearOperator


def _list_of(outputs: str | Sequence[str] | None) -> bytes | None:
    """As the library takes it."""
    if outputs is None:
        return None
    names = [outputs] if isinstance(outputs, str) else outputs
    if not (isinstance(names, (list, tuple, set, frozenset)) and names
            and all(isinstance(name, str) and name.isidentifier() for name in names)):
        raise InputError(f"outputs is {outputs!r}; pass names such as ('u', 'grad_u'), or None")
    return ",".join(names).encode()


class Fmm:
    """Sums a kernel table over points: plan once, `set_points`, then `evaluate` for any values.

    Args:
        table: LapPGrad, LapPGradGrad, LapQPGradGrad, Stokeslet, RPY, StokesRegVel,
            StokesRegVelOmega, PVel, PVelGrad, PVelLaplacian or Traction.
        tolerance: Bounds the relative L2 error of each output group, from 1e-12 to 1e-2.
        period: The period along x, y and z; 0 on an open axis.
        wall: The height z of a no-slip wall below the points, for Stokeslet and RPY.
        order: From 2 to 24. It overrides the tolerance.
        leaf_size: The most points of one set in a leaf. It changes only the time.
        progress: True draws a bar. A function is called with the stage and the fraction done.
        comm: An mpi4py communicator. All its ranks make the same calls, each with its own points.
        method: "direct", "tree" or "ewald" forces one. An order or a leaf size means the tree.
        expected_sums: How many sums will share the time to plan; by default a few hundred.
        outputs: The output groups to bound, check and return, such as ("u", "grad_u"); by default
            all. A result has their columns alone, in the table's order.
        cell: In place of `period`, three lattice vectors of any directions, as rows.

    Attributes:
        table: The table's name.
        outputs: The names of a result's output groups.
        source_dim, dl_source_dim, target_dim: The values of one point in each set.
    """

    def __init__(self, table: str, tolerance: float = 1e-6, period: ArrayLike = (0, 0, 0),
                 wall: float | None = None, *, order: int | None = None,
                 leaf_size: int | None = None, progress: bool | Display = False,
                 comm: _mpi.Communicator | None = None, method: Method = "auto",
                 expected_sums: int | None = None,
                 outputs: str | Sequence[str] | None = None,
                 cell: ArrayLike | None = None) -> None:
        def checked() -> tuple[list[bytes], _library.Options]:
            name = _library.find_table(table).name
            options = make_options(tolerance, period, cell, wall, order, leaf_size, method,
                                   expected_sums)
            options.outputs = _list_of(outputs)
            return [name], options

        self._handle = Handle("solver", checked, progress, comm)
        found = _library.find_table(table)
        sizes = found.outputs()
        chosen = sizes if outputs is None else [outputs] if isinstance(outputs, str) else outputs
        self.table: str = found.name.decode()
        self.outputs: tuple[str, ...] = tuple(name for name in sizes if name in chosen)
        self.source_dim: int = found.source_dim
        self.dl_source_dim: int = found.dl_source_dim
        self.target_dim: int = sum(sizes[name] for name in self.outputs)
        self._has_widths: bool = found.width_index >= 0
        self._counts: tuple[int, int, int] | None = None

    def __reduce__(self) -> NoReturn:
        self._handle.__reduce__()

    @property
    def statistics(self) -> Statistics:
        """The method, the order, the tree, and the time and work of the last calls."""
        return self._handle.statistics()

    def set_cell(self, cell: ArrayLike) -> None:
        """Replaces a cell that has three periodic axes, and drops the points."""
        with self._handle.lock:
            self._handle.set_cell(cell)
            self._counts = None

    def set_points(self, sources: ArrayLike | None, targets: ArrayLike | None = None,
                   dl_sources: ArrayLike | None = None) -> None:
        """Copies the points, each set of shape (n, 3) or (3n,), and sorts them.

        The targets default to the sources. `dl_sources` holds the dipoles or the double layers.
        """
        def checked() -> tuple[Doubles, Doubles, Doubles]:
            y = _arrays.points("sources", sources)
            z = _arrays.points("dl_sources", dl_sources)
            if targets is None and len(z) > 0 and sources is None:
                raise InputError("there are no sources for the targets to default to; pass targets")
            return y, z, y if targets is None else _arrays.points("targets", targets)

        handle = self._handle
        with handle.lock:
            y, z, x = _mpi.on_all_ranks(handle.comm, checked)
            handle.place(handle.library.kafmm_solver_set_points,
                         len(y), address(y), len(z), address(z), len(x), address(x))
            self._counts = len(y), len(z), len(x)

    def evaluate(self, values: ArrayLike | None, dl_values: ArrayLike | None = ()) -> Doubles:
        """Sums values of shape (sources, source_dim) to a new array (targets, target_dim).

        `dl_values` has the shape (dl_sources, dl_source_dim). A leading axis holds several
        densities, and the result then has it too. One density may also be flat. If there are two
        source sets, None for one of them stands for zeros.
        """
        return self._sum(None, values, dl_values)

    def _sum(self, calibration: int | None, values: ArrayLike | None,
             dl_values: ArrayLike | None) -> Doubles:
        def checked() -> tuple[Doubles, Doubles, Doubles]:
            if self.dl_source_dim == 0 and dl_values is not None and np.size(dl_values) > 0:
                raise InputError(f"{self.table} has no second source set; leave dl_values out")
            if dl_sources > 0 and isinstance(dl_values, tuple) and not dl_values:
                raise InputError(f"dl_values is missing; it needs the shape ({dl_sources}, "
                                 f"{self.dl_source_dim}), or None for zeros")
            if values is None and sources > 0 and (dl_sources == 0 or dl_values is None):
                raise InputError(
                    f"values is missing; it needs the shape ({sources}, {self.source_dim})")
            f, d = _arrays.joint_densities(
                values=(values, sources, self.source_dim),
                dl_values=(dl_values if self.dl_source_dim else None, dl_sources,
                           self.dl_source_dim))
            return f, d, np.empty((*f.shape[:-2], targets, self.target_dim))

        handle = self._handle
        with handle.lock:
            sources, dl_sources, targets = self._point_counts()
            f, d, u = _mpi.on_all_ranks(handle.comm, checked)
            function, first = ((handle.library.kafmm_solver_evaluate, ()) if calibration is None
                               else (handle.library.kafmm_solver_apply, (calibration,)))
            handle.evaluate(u.shape[:-2], function, lambda k: (
                *first, sources, address(f, k), dl_sources, address(d, k), targets, address(u, k)),
                self.outputs, depth=2)
        return u

    def linear_operator(self, widths: ArrayLike | None = None, *,
                        calibrate: ArrayLike | None = None,
                        doubles: bool = False) -> LinearOperator:
        """`evaluate` as a SciPy operator, from the flat values and dl_values to the flat result.

        For an iterative solver, pass a vector like those that it will get as `calibrate`. That one
        is checked, and the operator then stays the same linear map, unchecked, until the points
        change. It is linear to about 1e-7, or with `doubles` to the last digits.

        A sum is not linear in the radius or epsilon of RPY and the regularized tables. Pass those
        as `widths`, one for each source or one for all; the operator takes the other values.
        """
        sources, dl_sources, targets = self._point_counts()
        if self._has_widths != (widths is not None):
            remedy = "needs widths, its radii or epsilons" if self._has_widths else "has no widths"
            raise InputError(f"the operator of {self.table} {remedy}")
        fixed = [] if widths is None else [_arrays.one_for_each("widths", widths, sources).copy()]
        width = self.source_dim - len(fixed)
        shape = targets * self.target_dim, sources * width + dl_sources * self.dl_source_dim

        def values_of(block: Doubles) -> tuple[Doubles, Doubles]:
            k = len(block)
            f = block[:, :sources * width].reshape(k, sources, width)
            d = block[:, sources * width:].reshape(k, dl_sources, self.dl_source_dim)
            if fixed:
                f = np.dstack([f, np.broadcast_to(fixed[0], (k, sources))])
            return _arrays.contiguous(f), _arrays.contiguous(d)

        handle, calibration = self._handle, None
        vector = _mpi.on_all_ranks(
            handle.comm, lambda: calibration_vector(calibrate, doubles, shape[1], width))
        if vector is not None:
            f, d = values_of(vector)
            with handle.lock:
                calibration = handle.calibrate(
                    handle.library.kafmm_solver_linear_operator,
                    (sources, address(f), dl_sources, address(d)), doubles, self.outputs)
        return scipy_operator(shape, lambda block: self._sum(calibration, *values_of(block)))

    def _point_counts(self) -> tuple[int, int, int]:
        if self._counts is None:
            raise InputError("there are no points yet; call set_points first, and after set_cell")
        return self._counts
