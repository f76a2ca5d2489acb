"""The mobility of finite spheres."""

from __future__ import annotations

from typing import TYPE_CHECKING, Literal, NoReturn

import numpy as np
from numpy.typing import ArrayLike

from . import _arrays, _library, _mpi
from ._arrays import Doubles, address
from ._errors import InputError
from ._handle import Handle, make_options, thermal_arguments
from ._operator import calibration_vector, scipy_operator
from ._progress import Display
from ._statistics import Method, Statistics

if TYPE_CHECKING:
    from scipy.sparse.linalg import LinearOperator

_OUTPUTS = ("u", "omega", "strain")
_WIDTHS = {"forces": 3, "torques": 3, "dipoles": 5, "noise": 3, "torque_noise": 3}


class SphereMobility:
    """The Rotne-Prager-Yamakawa mobility of spheres, which may be unequal and may overlap.

    It includes each sphere's own drag. A sphere that cuts the wall is an error, unless
    `wall_overlap` is "damp": then it counts as touching the wall, and its mobility falls to 0 as
    its centre sinks. The other arguments after the viscosity are those of `Fmm`.
    """

    def __init__(self, viscosity: float = 1.0, tolerance: float = 1e-6,
                 period: ArrayLike = (0, 0, 0), wall: float | None = None,
                 wall_overlap: Literal["refuse", "damp"] = "refuse", *,
                 order: int | None = None, leaf_size: int | None = None,
                 progress: bool | Display = False, comm: _mpi.Communicator | None = None,
                 method: Method = "auto", expected_sums: int | None = None,
                 cell: ArrayLike | None = None) -> None:
        def checked() -> tuple[list[float], _library.Options]:
            options = make_options(tolerance, period, cell, wall, order, leaf_size, method,
                                   expected_sums, wall_overlap)
            return [_arrays.number("viscosity", viscosity)], options

        self._handle = Handle("mobility", checked, progress, comm)
        self._count: int | None = None

    def __reduce__(self) -> NoReturn:
        self._handle.__reduce__()

    @property
    def statistics(self) -> Statistics:
        """The order, the largest tree, and the time and work of the last calls."""
        return self._handle.statistics()

    def set_cell(self, cell: ArrayLike) -> None:
        """Replaces a cell that has three periodic axes, and drops the spheres."""
        with self._handle.lock:
            self._handle.set_cell(cell)
            self._count = None

    def set_spheres(self, positions: ArrayLike | None, radii: ArrayLike | None) -> None:
        """Copies the centres, (n, 3) or (3n,), and the radii: (n,), or one number for all."""
        def checked() -> tuple[Doubles, Doubles]:
            x = _arrays.points("positions", positions)
            return x, _arrays.one_for_each("radii", radii, len(x))

        handle = self._handle
        with handle.lock:
            x, a = _mpi.on_all_ranks(handle.comm, checked)
            handle.place(handle.library.kafmm_mobility_set_spheres, len(x), address(x), address(a))
            self._count = len(x)

    def velocities(self, forces: ArrayLike | None) -> Doubles:
        """The velocities, (n, 3), under forces of shape (n, 3) or (3n,). None is no forces.

        Forces of shape (k, n, 3) are k loads, and the result then has that shape too.
        """
        return self._apply("velocities", None, forces=forces)[0]

    def motions(self, forces: ArrayLike | None = None,
                torques: ArrayLike | None = None) -> tuple[Doubles, Doubles]:
        """The velocities and the angular velocities, with shapes as in `velocities`."""
        u, w = self._apply("motions", None, forces=forces, torques=torques)
        return u, w

    def motions_with_stresslets(
            self, forces: ArrayLike | None = None, torques: ArrayLike | None = None,
            strain: ArrayLike | None = None) -> tuple[Doubles, Doubles, Doubles]:
        """The velocities, angular velocities and stresslets, (n, 3, 3), of rigid spheres.

        They lie in a flow with this rate of strain, which is (3, 3), symmetric and without a trace.
        The motions are relative to that flow. There is no lubrication.
        """
        def checked() -> list[Doubles]:
            rate = _arrays.tensors("strain", strain, ())
            return [_arrays.rows("forces", forces, count), _arrays.rows("torques", torques, count),
                    rate, np.empty((count, 3)), np.empty((count, 3)), np.empty((count, 3, 3))]

        handle = self._handle
        with handle.lock:
            count = self._sphere_count()
            arrays = _mpi.on_all_ranks(handle.comm, checked)
            handle.evaluate((), handle.library.kafmm_mobility_motions_with_stresslets,
                            lambda _: (count, *map(address, arrays)), ("u", "omega", "stresslet"))
        return arrays[3], arrays[4], arrays[5]

    def flow(self, points: ArrayLike | None, forces: ArrayLike | None = None,
             torques: ArrayLike | None = None, stresslets: ArrayLike | None = None) -> Doubles:
        """The velocity at any points, (m, 3), as that of spheres of radius 0.

        The stresslets are those of `motions_with_stresslets`, and its ambient flow is left out.
        """
        def checked() -> tuple[list[Doubles | None], Doubles, Doubles]:
            x = _arrays.points("points", points)
            return ([_arrays.rows("forces", forces, count),
                     None if torques is None else _arrays.rows("torques", torques, count),
                     None if stresslets is None
                     else _arrays.tensors("stresslets", stresslets, (count,))],
                    x, np.empty(x.shape))

        handle = self._handle
        with handle.lock:
            count = self._sphere_count()
            loads, x, u = _mpi.on_all_ranks(handle.comm, checked)
            given = [None if load is None else address(load) for load in loads]
            handle.evaluate((), handle.library.kafmm_mobility_flow,
                            lambda _: (count, *given, len(x), address(x), address(u)), _OUTPUTS)
        return u

    def langevin_velocities(self, forces: ArrayLike | None, temperature: float, step: float,
                            seed: int) -> Doubles:
        """The velocities over one step of Brownian dynamics: M f + sqrt(2 kT / dt) xi + kT div M.

        The noise xi has the covariance M and follows from the seed, so pass another at each step.
        """
        return self._langevin("langevin_velocities", temperature, step, seed, forces=forces)[0]

    def langevin_motions(self, forces: ArrayLike | None, torques: ArrayLike | None,
                         temperature: float, step: float, seed: int) -> tuple[Doubles, Doubles]:
        """The same for the mobility of `motions`."""
        u, w = self._langevin("langevin_motions", temperature, step, seed, forces=forces,
                              torques=torques)
        return u, w

    def brownian_velocities(self, noise: ArrayLike | None) -> Doubles:
        """B @ noise, where B @ B.T is the mobility, with shapes as in `velocities`.

        With standard normal noise, sqrt(2 kT / dt) times this is the thermal velocity over a step.
        """
        return self._apply("brownian_velocities", None, noise=noise)[0]

    def brownian_motions(self, noise: ArrayLike | None,
                         torque_noise: ArrayLike | None) -> tuple[Doubles, Doubles]:
        """The same for the mobility of `motions`.

        None for one noise stands for zeros. Thermal motion needs both, even for the velocities.
        """
        u, w = self._apply("brownian_motions", None, noise=noise, torque_noise=torque_noise)
        return u, w

    def drift_velocities(self, temperature: float) -> Doubles:
        """The temperature kT times the divergence of the mobility. It is 0 without a wall."""
        return self._drift("drift_velocities", temperature, 1)[0]

    def drift_motions(self, temperature: float) -> tuple[Doubles, Doubles]:
        """The same with the angular drift, which is 0 unless a sphere cuts the wall."""
        u, w = self._drift("drift_motions", temperature, 2)
        return u, w

    def linear_operator(self, torques: bool = False, *, dipoles: bool = False,
                        calibrate: ArrayLike | None = None,
                        doubles: bool = False) -> LinearOperator:
        """The symmetric mobility matrix as a SciPy operator, on the flat forces.

        With `torques` it takes all forces and then all torques, and gives all velocities and then
        all angular velocities. With `dipoles` it takes both and then the dipoles, which are minus
        the stresslets, and gives the strains too. Each of those has five numbers: (xx - yy) / √2,
        (xx + yy - 2 zz) / √6, and √2 times xy, xz and yz. `calibrate` and `doubles` are those of
        `Fmm.linear_operator`.
        """
        count = self._sphere_count()
        parts = 3 if dipoles else 2 if torques else 1
        names = ("forces", "torques", "dipoles")[:parts]
        ends = count * np.cumsum([_WIDTHS[name] for name in names])
        size = int(ends[-1])
        suffix = ("", "_with_torques", "_with_dipoles")[parts - 1]
        function = ("velocities", "motions", "motions_and_strains")[parts - 1]
        handle, calibration = self._handle, None
        vector = _mpi.on_all_ranks(handle.comm,
                                   lambda: calibration_vector(calibrate, doubles, size, 3))
        if vector is not None:
            function = f"apply{suffix}"
            with handle.lock:
                calibration = handle.calibrate(
                    getattr(handle.library, f"kafmm_mobility_linear_operator{suffix}"),
                    (count, *map(address, np.split(vector[0], ends[:-1]))), doubles, _OUTPUTS)

        def products(block: Doubles) -> Doubles:
            loads = {name: part.reshape(len(block), count, _WIDTHS[name])
                     for name, part in zip(names, np.split(block, ends[:-1], axis=1))}
            results = self._apply(function, calibration, **loads)
            return np.hstack([part.reshape(len(block), count * part.shape[-1]) for part in results])

        return scipy_operator((size, size), products, symmetric=True)

    def _apply(self, function: str, calibration: int | None,
               **loads: ArrayLike | None) -> list[Doubles]:
        """Calls a C function that has a result for each of its loads."""
        def checked() -> list[Doubles]:
            # Zeros would pass for a draw of the noise.
            if "noise" in loads and count > 0 and all(load is None for load in loads.values()):
                raise InputError(
                    f"noise is missing; pass standard normal numbers of shape ({count}, 3)")
            arrays = _arrays.joint_densities(
                **{name: (load, count, _WIDTHS[name]) for name, load in loads.items()})
            return [*arrays, *(np.empty(array.shape) for array in arrays)]

        handle = self._handle
        with handle.lock:
            count = self._sphere_count()
            arrays = _mpi.on_all_ranks(handle.comm, checked)
            first = (count,) if calibration is None else (calibration, count)
            handle.evaluate(
                arrays[-1].shape[:-2], getattr(handle.library, f"kafmm_mobility_{function}"),
                lambda k: (*first, *(address(array, k) for array in arrays)), _OUTPUTS, depth=2)
        return arrays[len(loads):]

    def _langevin(self, function: str, temperature: float, step: float, seed: int,
                  **loads: ArrayLike | None) -> list[Doubles]:
        def checked() -> tuple[tuple[float, float, int], list[Doubles]]:
            thermal = thermal_arguments(temperature, step, seed)
            arrays = _arrays.joint_densities(
                **{name: (load, count, 3) for name, load in loads.items()})
            if arrays[0].ndim > 2:
                raise InputError(f"a seed serves one step; pass loads of shape ({count}, 3)")
            return thermal, [*arrays, *(np.empty((count, 3)) for _ in arrays)]

        handle = self._handle
        with handle.lock:
            count = self._sphere_count()
            thermal, arrays = _mpi.on_all_ranks(handle.comm, checked)
            handle.evaluate((), getattr(handle.library, f"kafmm_mobility_{function}"),
                            lambda _: (*thermal, count, *map(address, arrays)), _OUTPUTS, depth=2)
        return arrays[len(loads):]

    def _drift(self, function: str, temperature: float, parts: int) -> list[Doubles]:
        def checked() -> tuple[float, list[Doubles]]:
            return (_arrays.number("temperature", temperature),
                    [np.empty((count, 3)) for _ in range(parts)])

        handle = self._handle
        with handle.lock:
            count = self._sphere_count()
            energy, results = _mpi.on_all_ranks(handle.comm, checked)
            handle.evaluate((), getattr(handle.library, f"kafmm_mobility_{function}"),
                            lambda _: (energy, count, *map(address, results)), _OUTPUTS, depth=2)
        return results

    def _sphere_count(self) -> int:
        if self._count is None:
            raise InputError("there are no spheres yet; call set_spheres first, and after set_cell")
        return self._count
