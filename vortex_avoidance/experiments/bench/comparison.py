"""What a bench runs: every law on the same scenes of every family, after tuning on other scenes."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import islice, product
from pathlib import Path
from typing import Any, NamedTuple

from vortex_avoidance.control.laws.loading import make_law
from vortex_avoidance.errors import InputError, RunError
from vortex_avoidance.experiments.batch import CHECKPOINT, Batch, law_digests, law_settings
from vortex_avoidance.experiments.bench.laws import LawChoice, Parameters
from vortex_avoidance.experiments.bench.scenes import Family
from vortex_avoidance.experiments.ranges import MAX_RUNS
from vortex_avoidance.experiments.trials import Outcome, Trial
from vortex_avoidance.experiments.tuning import best_of, runs_to_tune
from vortex_avoidance.scenario.files.writer import dump_scenario
from vortex_avoidance.scenario.model import Scenario

PATIENCE = 15.0  # s of standstill that end a scene; no robot that is only giving way stops all others so long
_FIRST_TUNING_SEED = 10 * MAX_RUNS  # added to the first seed, so that no scene is both tuned on and judged


class Score(NamedTuple):
    """How one law did on one family, scene by scene."""

    family: Family
    law: LawChoice
    tuned: Parameters
    guarded: bool
    outcomes: list[Outcome]


@dataclass(frozen=True)
class Comparison:
    families: Sequence[Family]
    laws: Sequence[LawChoice]
    seeds: range  # one for each scene
    tuning: bool = True

    @cached_property
    def plan(self) -> dict[str, Any]:
        """All that the outcomes depend on."""
        return {
            "seeds": [self.seeds[0], self.seeds[-1]],
            "tuning": self.tuning,
            "laws": {law.label: list(map(list, law.changes.items())) for law in self.laws},
            "law_files": self._law_files(),
            "first_scenes": [
                [each.title, dump_scenario(each.scene(self.seeds[0]))] for each in self.families
            ],
        }

    @cached_property
    def runs(self) -> int:
        return len(self._cells) * len(self.seeds) + sum(runs_to_tune(len(each)) for each in self._candidates)

    def check(self) -> None:
        """Raise InputError now for what would otherwise stop the bench halfway."""
        if len(self.families) * len(self.laws) * len(self.seeds) > MAX_RUNS or self.runs > MAX_RUNS:
            raise InputError(f"that is more than {MAX_RUNS} runs; use fewer scenes, laws or tuning values")
        for (family, law), candidates in zip(self._cells, self._candidates):
            make_law(law_settings(law.applied(family.scene(self.seeds[0]), candidates[0]))[0])

    def run(self, batch: Batch, folder: Path) -> list[Score]:
        """The scores, family by family. A law that raises ends the bench, and its scene is kept."""
        before = self.plan["law_files"]
        tuned = [self._tuned(cell, batch, folder) for cell in range(len(self._cells))]
        jobs = [(cell, tuned[cell], seed) for cell in range(len(tuned)) for seed in self.seeds]
        outcomes = self._outcomes(jobs, batch, folder)
        guarded = [all(each.guard for each in law_settings(scene)) for scene in self._samples]
        scores = [
            Score(family, law, tuned[cell], guarded[cell], list(islice(outcomes, len(self.seeds))))
            for cell, (family, law) in enumerate(self._cells)
        ]
        if edited := [law for law, digest in self._law_files().items() if digest != before[law]]:
            (folder / CHECKPOINT).unlink(missing_ok=True)
            raise RunError(f"{edited[0]} was edited while the bench ran, so its runs are mixed; run it again")
        return scores

    def _law_files(self) -> dict[str, str]:
        return law_digests(law_settings(scene)[0] for scene in self._samples)

    @cached_property
    def _cells(self) -> list[tuple[Family, LawChoice]]:
        return list(product(self.families, self.laws))

    @cached_property
    def _samples(self) -> list[Scenario]:
        return [law.applied(family.scene(self.seeds[0])) for family, law in self._cells]

    @cached_property
    def _candidates(self) -> list[list[Parameters]]:
        first = self.seeds[0]
        return [law.candidates(family.scene(first)) if self.tuning else [{}] for family, law in self._cells]

    def _tuned(self, cell: int, batch: Batch, folder: Path) -> Parameters:
        """The cell's parameters with the fewest failures, then the fewest contacts, then the least time."""

        def drive(tries: list[tuple[Parameters, int]]) -> Iterator[Outcome]:
            first = self.seeds[0] + _FIRST_TUNING_SEED
            return self._outcomes([(cell, each, first + scene) for each, scene in tries], batch, folder)

        return best_of(self._candidates[cell], drive, _rank)[0]

    def _outcomes(
        self, jobs: Sequence[tuple[int, Parameters, int]], batch: Batch, folder: Path
    ) -> Iterator[Outcome]:
        def scene(cell: int, parameters: Parameters, seed: int) -> Scenario:
            family, law = self._cells[cell]
            return law.applied(family.scene(seed), parameters)

        # The sensor noise has seed 0 in every scene, so that `vortex sim FILE` repeats a failure exactly.
        scenes = (scene(*job) for job in jobs)
        trials = (
            Trial(each, {}, 0, PATIENCE + max(r.longest_dwell for r in each.robots.values()))
            for each in scenes
        )
        for outcome, job in zip(batch.run(trials), jobs):
            if outcome.aborted:
                path = folder / "law_failed.yaml"
                path.write_text(dump_scenario(scene(*job)), encoding="utf-8")
                raise RunError(f"{outcome.aborted}\nTo see it again: vortex sim {path}")
            yield outcome


def _rank(outcomes: Sequence[Outcome]) -> tuple[int, int, float]:
    failures = sum(not outcome.solved for outcome in outcomes)
    contacts = sum(bool(outcome.contacts) for outcome in outcomes)
    return failures, contacts, sum(outcome.time or 0.0 for outcome in outcomes if outcome.solved)
