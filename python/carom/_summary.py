"""The summary of a whole run."""

import json
import pathlib
from collections.abc import Sequence
from typing import TYPE_CHECKING, Any

from . import _engine
from ._charts import draw_charts
from ._display import framed
from ._tables import numbers, table
from ._values import Path, Report

if TYPE_CHECKING:
    import pandas as pd
    from matplotlib.axes import Axes


class Summary(dict[str, Any]):
    """What `carom run --json` prints, as a dictionary. `run` and `resume` return one.

    A notebook shows it as the run's report, which has the player if the run was saved in a folder.
    """

    _tables: Sequence[Report] = ()
    _folder: pathlib.Path | None = None

    def plot(self, name: str, stage: int | str = -1, axes: "Sequence[Axes] | None" = None) -> "list[Axes]":
        """Plot the measurement with a name, with its errors and theory. A stage is given by its index or its name."""
        self._report(name, stage)
        return draw_charts(_engine.charts(self._json(), self._index(stage), name), axes)

    def to_pandas(self, name: str | None = None, stage: int | str = -1) -> "pd.DataFrame":
        """That measurement as a table. Without a name, the table has a row of numbers for each stage."""
        import pandas as pd

        if name is not None:
            return table(self._report(name, stage))
        stages = [
            {key: value for key, value in stage.items() if key != "conditions"} for stage in self["stages"]
        ]
        return pd.DataFrame([numbers(stage) | {"name": stage["name"]} for stage in stages])

    def _index(self, stage: int | str) -> int:
        names = [stage["name"] for stage in self["stages"]]
        if isinstance(stage, str) and stage in names:
            return names.index(stage)
        if isinstance(stage, str) or not -len(names) <= stage < len(names):
            raise ValueError(f"there is no stage {stage!r}: the stages are {names}")
        return stage % len(names)

    def _report(self, name: str, stage: int | str) -> Report:
        reports = self["stages"][self._index(stage)]["measurements"]
        if name not in reports:
            raise ValueError(f"there is no measurement {name!r}: the measurements are {list(reports)}")
        if reports[name] is None:
            raise _engine.TooFewSamplesError(f"{name!r} has too few samples in this stage")
        return dict(reports[name])

    def _json(self) -> str:
        shown = {key: value for key, value in self.items() if key not in ("particles", "metadata")}
        return json.dumps(shown | {"scenario": {"measure": self._tables}})

    def _repr_html_(self) -> str:
        if self._folder is not None and (self._folder / "report.html").is_file():
            return framed((self._folder / "report.html").read_text(encoding="utf-8"), 640)
        return framed(_engine.results_page(self._json()), 520)


def summary_of(outcome: tuple[Report, list[Report] | None, Path | None]) -> Summary:
    """From the engine's summary, the scenario's `[[measure]]` tables, and the run's folder."""
    report, tables, folder = outcome
    summary = Summary(report)
    summary._tables, summary._folder = (
        tables or (),
        None if folder is None else pathlib.Path(folder).absolute(),
    )
    return summary
