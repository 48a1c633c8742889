"""Values on their way to the engine and back."""

import multiprocessing
import os
import sys
import warnings
from collections.abc import Callable, Iterator, Mapping
from contextlib import ExitStack, contextmanager
from time import monotonic
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import ArrayLike, NDArray

Array: TypeAlias = NDArray[np.float64]
Report: TypeAlias = dict[str, Any]
Path: TypeAlias = str | os.PathLike[str]
Region: TypeAlias = Mapping[str, Any] | ArrayLike | None


def plain(value: Any) -> Any:
    """Arrays and tuples as lists, paths as text, and dictionaries without their `None`s."""
    if isinstance(value, Mapping):
        return {key: plain(item) for key, item in value.items() if item is not None}
    if isinstance(value, np.ndarray | np.generic):
        return value.tolist()
    if isinstance(value, list | tuple | range):
        return [plain(item) for item in value]
    return os.fspath(value) if isinstance(value, os.PathLike) else value


def changes(keys: Mapping[str, Any]) -> dict[str, Any]:
    """New values for some keys. `None` is refused, as it would change nothing."""
    for key, value in keys.items():
        if value is None:
            raise ValueError(f"`{key}` cannot be set to None")
    return dict(plain(keys))


def duration(time: float) -> float:
    """The `time` that an advance lasts."""
    if not time >= 0:
        raise ValueError(f"`time` must be 0 or more, not {time}")
    return time


def whole(key: str, value: Any, bits: int = 63) -> int:
    """A count or an id, which may be given as `1e6`."""
    number = plain(value)
    if not isinstance(number, int | float) or not 0 <= number < 2**bits or number != int(number):
        raise ValueError(f"`{key}` must be a whole number from 0 to 2^{bits}, not {value!r}")
    return int(number)


def floats(key: str, value: ArrayLike) -> Array:
    """Any array of real numbers, as aligned doubles."""
    try:
        array = np.asarray(value)
        if array.dtype.kind not in "fiubO":
            raise TypeError(f"it holds {array.dtype}")
        return np.array(array, dtype=np.float64)
    except (TypeError, ValueError) as error:
        raise ValueError(f"`{key}` must be an array of real numbers: {error}") from None


def columns(count: int, dimensions: int, **given: ArrayLike | None) -> list[tuple[str, Array]]:
    """The given properties with a row for each particle. One value serves for all, other than a position."""
    found = []
    for key, value in given.items():
        if value is not None:
            is_vector = key in ("position", "velocity") or (key == "spin" and dimensions == 3)
            array, shape = floats(key, value), (count, dimensions) if is_vector else (count,)
            if array.shape != shape and (array.shape != shape[1:] or (key == "position" and count != 1)):
                raise ValueError(f"`{key}` has the shape {array.shape}, but needs {shape}")
            found.append(
                (key, np.array(np.broadcast_to(array, shape)).reshape(count, dimensions if is_vector else 1))
            )
    return found


def arrays(value: Any) -> Any:
    """A report with its lists of numbers as arrays, and its lists of records as dictionaries of arrays.

    A number that is missing from a list is NaN. A list whose items differ in shape stays a list.
    """
    if isinstance(value, dict):
        return {key: arrays(item) for key, item in value.items()}
    if not isinstance(value, list | tuple):
        return value
    if value and all(isinstance(item, dict) for item in value):
        return {
            key: arrays([item.get(key) for item in value])
            for key in dict.fromkeys(key for item in value for key in item)
        }
    if any(isinstance(item, str) for item in value):
        return list(value)
    try:
        gap = np.full(np.shape(next((item for item in value if item is not None), 0.0)), np.nan)
        return np.array([gap if item is None else item for item in value])
    except ValueError:
        return list(value)


def _is_notebook() -> bool:
    """Whether this runs in a Jupyter kernel, and not in one of the processes that a kernel has forked."""
    shell = getattr(sys.modules.get("IPython"), "get_ipython", lambda: None)()
    return hasattr(shell, "kernel") and multiprocessing.parent_process() is None


@contextmanager
def progress_bar(is_wanted: bool | None) -> Iterator[Callable[[float], object] | None]:
    """A function that moves a bar to a share of the way, or `None`.

    Unless it is asked for or refused, a bar appears only in a notebook, and only once the work has taken two seconds.
    """
    if not (_is_notebook() if is_wanted is None else is_wanted):
        yield None
        return
    started, bar = monotonic(), None

    def report(share: float) -> None:
        nonlocal bar
        if bar is None and (is_wanted or monotonic() - started > 2):
            bar = stack.enter_context(_open_bar(int(1000 * share)))
        if bar is not None:
            bar.update(int(1000 * share) - bar.n)

    with ExitStack() as stack:
        report(0)
        yield report
        if bar is not None:
            report(1)


def _open_bar(start: int) -> Any:
    with warnings.catch_warnings():
        # Without ipywidgets, tqdm warns and then draws with text, which serves as well.
        warnings.simplefilter("ignore")
        from tqdm.auto import tqdm

    return tqdm(total=1000, initial=start, bar_format="{l_bar}{bar}| {elapsed}, {remaining} to go")
