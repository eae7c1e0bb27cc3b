"""Regions in groups, each group with work of its own."""

from collections.abc import Iterable, Mapping, Sequence

from rtatlas.execution.dispatch import run_jobs
from rtatlas.execution.jobs import Found, Job, Progress, Work, part


def for_each_group(
    works: Iterable[tuple[Work[Job, Found], Sequence[str]]],
    jobs: Mapping[str, Job],
    progress: Progress | None,
    scheduler: object | None,
) -> dict[str, Found]:
    """Run each work on the jobs of the regions that it names. Outcomes are in the jobs' order."""
    outcomes: dict[str, Found] = {}
    for work, regions in works:
        done, share = (count / max(len(jobs), 1) for count in (len(outcomes), len(regions)))
        found: dict[int, Found] = {}
        some = [jobs[region] for region in regions]
        advance = part(progress, done, share)
        run_jobs(work, some, found.__setitem__, progress=advance, scheduler=scheduler)
        outcomes |= {region: found[index] for index, region in enumerate(regions)}
    return {region: outcomes[region] for region in jobs}
