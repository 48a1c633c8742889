"""Whole scenarios, and ensembles of them."""

import json
import os
import threading
import warnings
from collections.abc import Callable, Iterable, Mapping
from concurrent.futures import CancelledError, Executor, ThreadPoolExecutor, as_completed
from contextlib import ExitStack
from typing import Any, Protocol, TypeAlias

from . import _engine
from ._summary import Summary, summary_of
from ._values import Path, Report, arrays, changes, plain, progress_bar, whole

Source: TypeAlias = Path | Mapping[str, Any]


class DaskClient(Protocol):
    """What a sweep needs of a `dask.distributed.Client`."""

    def get_executor(self, **options: Any) -> Executor: ...


def load(scenario: Source, set: Mapping[str, Any] | None = None) -> _engine.Scenario:
    """A scenario from a file or a dictionary, with some dotted keys overridden."""
    return _engine.Scenario(plain(scenario), list(changes(set or {}).items()))


def run(
    scenario: Source,
    set: Mapping[str, Any] | None = None,
    *,
    out: Path | None = None,
    force: bool = False,
    particles: bool = False,
    progress: bool | None = None,
) -> Summary:
    """Run a scenario, from a file or a dictionary, and return its summary as `carom run --json` prints it."""
    with progress_bar(progress) as report:
        return summary_of(load(scenario, set).run(out, force, particles, report))


def resume(
    directory: Path, time: float | None = None, *, particles: bool = False, progress: bool | None = None
) -> Summary:
    """Go on with a saved run, for a further stage of `time` if that is given, and return its summary."""
    with progress_bar(progress) as report:
        return summary_of(_engine.resume(directory, time, particles, report))


def sweep(
    scenario: Source,
    vary: Mapping[str, Iterable[Any]] | None = None,
    replicas: int = 1,
    *,
    set: Mapping[str, Any] | None = None,
    executor: Executor | DaskClient | None = None,
    out: Path | None = None,
    progress: bool | None = None,
) -> Report:
    """Run a scenario for every combination of some values, each with several seeds.

    Returns a table as a dictionary of columns: the varied keys, the `replicas` that are done, their number of
    `warnings`, and for each number of the summary, such as `stages.0.pressure`, its mean and its `_stderr`. Each
    member's warnings are issued at the end, and one that fails gives a warning.

    Members run on all cores, or on an `executor`: any of `concurrent.futures`, or a Dask client. With `out`, their
    results are kept in that folder, as `carom sweep` keeps them, and only those that are missing are run. Lists
    such as g(r) and profiles are then in its `lists.csv`, and plots in its `report.html`.
    """
    axes = [(key, [changes({key: value})[key] for value in values]) for key, values in (vary or {}).items()]
    plan = _engine.Sweep(load(scenario, set), axes, whole("replicas", replicas))
    summaries = [None if out is None else plan.load(out, member) for member in range(plan.count())]
    with ExitStack() as stack:
        report, poll = stack.enter_context(progress_bar(progress)), None
        if executor is None:
            executor = stack.enter_context(ThreadPoolExecutor(os.cpu_count()))
            poll = _stopper(stack)
        elif not isinstance(executor, Executor):
            executor = executor.get_executor(pure=False)
        saved, missing = plan.save(), [member for member, summary in enumerate(summaries) if summary is None]
        futures = {executor.submit(_run_member, saved, member, poll): member for member in missing}
        for future in futures:
            stack.callback(future.cancel)
        for done, future in enumerate(as_completed(futures), 1):
            member = futures[future]
            try:
                summaries[member] = summary = future.result()
            except Exception as error:
                warnings.warn(f"{plan.describe(member)} failed: {error}", RuntimeWarning, stacklevel=2)
                if out is not None:
                    plan.store_failure(out, member, str(error).partition("\n")[0])
            else:
                if out is not None:
                    plan.store(out, member, summary)
            if report:
                report(done / len(futures))
    rows = plan.table(summaries, out if out is not None and os.path.isdir(out) else None)
    for member, result in enumerate(summaries):
        for warning in json.loads(result or "{}").get("warnings", []):
            warnings.warn(f"{plan.describe(member)}: {warning}", RuntimeWarning, stacklevel=2)
    return dict(arrays(rows))


def _run_member(plan: bytes, member: int, poll: Callable[[float], None] | None) -> str:
    return _engine.Sweep.restore(plan).run(member, poll)


def _stopper(stack: ExitStack) -> Callable[[float], None]:
    """A function that raises once the stack unwinds, since Ctrl-C does not reach other threads."""
    is_over = threading.Event()
    stack.callback(is_over.set)

    def poll(_share: float) -> None:
        if is_over.is_set():
            raise CancelledError

    return poll
