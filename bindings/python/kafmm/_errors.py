"""The exceptions. The object that raised one stays usable."""


class Error(RuntimeError):
    """The base of every exception that kafmm itself raises."""

    __module__ = "kafmm"


class InputError(Error, ValueError):
    """An option, a point or a value is not valid, or the calls came in the wrong order."""

    __module__ = "kafmm"


class KernelError(Error):
    """A table cannot be summed to the tolerance."""

    __module__ = "kafmm"


class MissingSumError(InputError, NotImplementedError):
    """A drop-in has the name of this sum, so that imports work, but kafmm cannot compute it."""


class ToleranceWarning(RuntimeWarning):
    """The estimated error of a result is not safely within the tolerance, or an output vanishes."""

    __module__ = "kafmm"
