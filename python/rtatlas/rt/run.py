"""A run of the renewal model over all regions, which can be repeated for joint draws."""

from dataclasses import dataclass, replace
from functools import partial

from rtatlas.execution.groups import for_each_group
from rtatlas.execution.jobs import Progress
from rtatlas.rt.episodes import Transmission
from rtatlas.rt.inputs import RegionInput
from rtatlas.rt.pooling import course_of, together
from rtatlas.rt.renewal import estimate_renewal
from rtatlas.rt.sheet import RegionRt
from rtatlas.text import listing


@dataclass(frozen=True, eq=False)
class Run:
    groups: list[tuple[Transmission, list[RegionInput]]]
    """Regions that share their generation time and delay."""
    threads: int | None

    @property
    def inputs(self) -> dict[str, RegionInput]:
        return {one.series.region: one for _, regions in self.groups for one in regions}

    def pooled(self) -> "Run":
        """With the course of R that each group shares."""
        groups = []
        for assumed, regions in self.groups:
            course = None
            if whole := together(regions):
                # The doubts about the two times are added to each region, and must not count twice.
                delay = replace(assumed.timing.delay, doubt=0.0)
                exact = replace(assumed.timing, generation_doubt=0.0, delay=delay)
                alone = Run([(replace(assumed, timing=exact), [whole])], self.threads)
                course = course_of(alone.outcomes()[whole.series.region])
            groups.append((assumed, [replace(one, guide=course) for one in regions]))
        return replace(self, groups=groups)

    def assumptions(self) -> list[str]:
        """What the user added to the model."""
        sentences = []
        for assumed, regions in self.groups:
            if len(assumed.jumps):
                sentences.append(f"R is free to jump on {listing(map(str, assumed.jumps))}.")
            if assumed.dispersion:
                sentences.append(
                    "The number of people whom one person infects has the dispersion "
                    f"k = {assumed.dispersion:g}."
                )
            if any(one.guide for one in regions):
                sentences.append(
                    "Each region follows the course of R in the sum of all, as far as its own "
                    "counts agree."
                )
        return list(dict.fromkeys(sentences))

    def of(self, wanted: list[str]) -> "Run":
        kept = set(wanted)
        groups = [
            (assumed, [one for one in regions if one.series.region in kept])
            for assumed, regions in self.groups
        ]
        return replace(self, groups=[group for group in groups if group[1]])

    def outcomes(
        self,
        *,
        samples: int | None = None,
        draws: int = 0,
        seed: int = 1,
        progress: Progress | None = None,
        scheduler: object | None = None,
    ) -> dict[str, RegionRt]:
        work = partial(
            estimate_renewal, samples=samples, draws=draws, seed=seed, threads=self.threads
        )
        works = [
            (partial(work, assumed=assumed), [one.series.region for one in regions])
            for assumed, regions in self.groups
        ]
        return for_each_group(works, self.inputs, progress, scheduler)
