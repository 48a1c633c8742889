"""A measurement's report as a pandas table."""

from typing import TYPE_CHECKING, Any

import numpy as np

from ._values import Report, arrays

if TYPE_CHECKING:
    import pandas as pd

# The rows of a table are the entries of the first of these that a report has.
_ROWS = ("cells.count", "cells.pressure", "counts", "time", "distance", "wavenumber", "size")
_ROWS_IN_TIME = ("samples.time", "history.end", "history.time")
# These are lists of something else, whatever their length.
_OTHER_LISTS = ("wavenumbers", "particles", "network", "samples", "edges")


def flattened(report: Report, prefix: str = "") -> Report:
    """The values of nested dictionaries, under dotted keys."""
    found = {}
    for key, value in report.items():
        found.update(
            flattened(value, f"{prefix}{key}.") if isinstance(value, dict) else {prefix + key: value}
        )
    return found


def numbers(report: Report) -> Report:
    """The single numbers of a report."""
    return {
        key: value
        for key, value in flattened(report).items()
        if value is None or isinstance(value, int | float)
    }


def _components(key: str, values: Any) -> Report:
    """A column for each component of vectors or tensors, as `flow_x` or `stress_xy`."""
    indices = np.ndindex(values.shape[1:])
    return {f"{key}_{''.join('xyz'[k] for k in index)}".rstrip("_"): values[:, *index] for index in indices}


def _columns(report: Report) -> Report:
    lists = {key: value for key, value in flattened(arrays(report)).items() if isinstance(value, np.ndarray)}
    rows = next((key for key in (*_ROWS, *_ROWS_IN_TIME) if key in lists), None)
    if rows is None:
        tensors = (
            _components(key, value[np.newaxis]) for key, value in lists.items() if key.startswith("mean")
        )
        return {key: [value] for key, value in numbers(report).items()} | {
            k: v for tensor in tensors for k, v in tensor.items()
        }
    prefix, count = rows[: rows.find(".") + 1], len(lists[rows])
    columns = {"low": lists["edges"][:-1], "high": lists["edges"][1:]} if "edges" in lists else {}
    for key, values in lists.items():
        name = key.removeprefix(prefix)
        if "self_scattering" in key:
            columns |= {
                f"{name}_{k:g}": curve for k, curve in zip(report["wavenumbers"], values, strict=True)
            }
        elif len(values) == count and (
            key.startswith(prefix) if prefix else not key.startswith(_OTHER_LISTS)
        ):
            columns |= _components(name, values)
    if "blended_temperature" in lists:
        columns["blended_temperature"] = lists["blended_temperature"]
    return columns


def table(report: Report) -> "pd.DataFrame":
    """A row for each bin, cell or time, or else one row. Its `attrs` have the report's single numbers."""
    import pandas as pd

    if "viscosity" in report:
        names = [key for key, value in report.items() if isinstance(value, dict)]
        return pd.DataFrame([numbers(report[name]) for name in names], index=names)[
            ["value", "error", "enskog"]
        ]
    frame = pd.DataFrame(_columns(report))
    frame.attrs.update(numbers(report))
    return frame
