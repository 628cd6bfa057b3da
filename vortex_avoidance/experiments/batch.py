"""Many trials on all cores, saved as they end, so that the same command resumes after an interruption."""

import contextlib
import hashlib
import json
import multiprocessing
import os
import signal
import sys
import threading
from collections.abc import Callable, Iterable, Iterator, Mapping
from concurrent.futures import ProcessPoolExecutor
from concurrent.futures.process import BrokenProcessPool
from itertools import islice
from pathlib import Path
from typing import Any, BinaryIO

from vortex_avoidance import __version__
from vortex_avoidance.control.laws.loading import find_law
from vortex_avoidance.errors import RunError
from vortex_avoidance.experiments.trials import Outcome, Trial, run_trial
from vortex_avoidance.report.results import write_json
from vortex_avoidance.runs.folders.folders import DEFAULT_PARENT, new_run_folder
from vortex_avoidance.scenario.model import Role, Scenario
from vortex_avoidance.scenario.settings import Settings

FORMAT = 1
CHECKPOINT = "unfinished.jsonl"  # a line for each finished run, in order; it is removed at the end


class Batch:
    """Runs trials on `workers` processes (default: one a core), of `total` that `progress` is told about.

    With a `folder`, it answers from the checkpoint there while that lasts, and then adds to it. So the
    trials must always come in one order.
    """

    def __init__(
        self,
        workers: int | None = None,
        total: int = 1,
        progress: Callable[[float, str], None] = lambda share, detail: None,
        folder: Path | None = None,
    ) -> None:
        cores = len(os.sched_getaffinity(0)) if sys.platform == "linux" else os.cpu_count() or 1
        self._workers, self._total, self._progress = workers or cores, total, progress
        spawn = multiprocessing.get_context("spawn")
        self._pool = ProcessPoolExecutor(self._workers, spawn, _serve_parent) if self._workers > 1 else None
        # Writing in place, not appending, keeps the file sound if the same command runs twice at once.
        self._file = (folder / CHECKPOINT).open("r+b", buffering=0) if folder else None
        self._saved = _read_checkpoint(self._file, total) if self._file else []
        self._answered, self.resumed = 0, len(self._saved)

    def __enter__(self) -> "Batch":
        return self

    def __exit__(self, *exception: object) -> None:
        if self._pool:
            self._pool.shutdown(cancel_futures=True)
        if self._file:
            self._file.close()

    def run(self, trials: Iterable[Trial]) -> Iterator[Outcome]:
        """The outcome of each trial, in order."""
        remaining = iter(trials)
        for outcome, _ in zip(self._saved[self._answered :], remaining):
            self._answered += 1
            yield outcome
        for outcome in self._in_pool(self._pool, remaining) if self._pool else map(run_trial, remaining):
            if self._file:
                self._file.write(json.dumps(outcome).encode() + b"\n")
            self._answered += 1
            self._progress(self._answered / self._total, f"{self._answered} of {self._total} runs")
            yield outcome

    def _in_pool(self, pool: ProcessPoolExecutor, trials: Iterable[Trial]) -> Iterator[Outcome]:
        """Unlike `pool.map`, it takes only a few trials ahead, since each may hold a map."""
        submitted = (pool.submit(run_trial, trial) for trial in trials)
        try:
            ahead = list(islice(submitted, 8 * self._workers))
            while ahead:
                yield ahead.pop(0).result()
                ahead.extend(islice(submitted, 1))
        except BrokenProcessPool:
            raise RunError("a worker process died, perhaps for lack of memory; try fewer --workers") from None


def _read_checkpoint(file: BinaryIO, most: int) -> list[Outcome]:
    """The outcomes that are whole, less a last one that was aborted: it may have ended the batch.

    The file is left at their end.
    """
    saved, ends = [], [0]
    for line in file.read().splitlines(keepends=True)[:most]:
        try:
            saved.append(Outcome(*json.loads(line[: line.index(b"\n")])))
        except (ValueError, TypeError):  # a kill cut it short
            break
        ends.append(ends[-1] + len(line))
    if saved and saved[-1].aborted:
        saved.pop()
    file.seek(ends[len(saved)])
    return saved


def _serve_parent() -> None:
    """Leave Ctrl-C and standard output to the parent, and never outlive it."""
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    sys.stdout = sys.stderr

    def end_with_parent() -> None:
        if parent := multiprocessing.parent_process():
            parent.join()
            os._exit(1)

    threading.Thread(target=end_with_parent, daemon=True).start()


def batch_folder(plan: Mapping[str, Any], plan_file: str, out: Path | None, name: str) -> Path:
    """The folder in which this version left a batch with the same plan unfinished, or else a new one.

    The plan holds all that the outcomes depend on, as JSON's own types.
    """
    plan, parent = {"format": FORMAT, "version": __version__, **plan}, (out or DEFAULT_PARENT).expanduser()
    for checkpoint in [*parent.glob(CHECKPOINT), *sorted(parent.glob(f"*/{CHECKPOINT}"))]:
        with contextlib.suppress(OSError, ValueError):
            if json.loads(checkpoint.with_name(plan_file).read_text(encoding="utf-8")) == plan:
                return checkpoint.parent
    folder = new_run_folder(out, name)
    write_json(folder / plan_file, plan)
    (folder / CHECKPOINT).touch()
    return folder


def law_settings(scenario: Scenario) -> list[Settings]:
    """The settings of the robots that run their law."""
    return [robot.settings for robot in scenario.robots.values() if robot.role is Role.COOPERATIVE]


def law_digests(used: Iterable[Settings]) -> dict[str, str]:
    """A hash of each law's source file, for a plan: outcomes from before an edit must not be resumed."""
    files = {law: find_law(law)[1] for law in sorted({settings.law for settings in used})}
    return {law: hashlib.sha256(Path(file).read_bytes()).hexdigest() for law, file in files.items() if file}
