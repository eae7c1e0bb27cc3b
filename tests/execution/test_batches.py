import pytest

from rtatlas.execution.batches import Batches


def sizes(jobs, seconds, size):
    """Of the batches that one slot is given, if a job costs these seconds and bytes."""
    batches, taken = Batches(jobs), []
    while batch := batches.take(0, 2):
        batches.ended(batch, seconds * len(batch), size * len(batch))
        taken.append(batch)
    assert [job for batch in taken for job in batch] == list(range(jobs))
    return list(map(len, taken))


@pytest.mark.parametrize(
    ("seconds", "size", "settled"),
    [(1 / 64, 1000, 64), (0, 1000, 256), (30, 1000, 16), (0, 8e6, 4), (0, 1e9, 1)],
)
def test_batches_settle_at_a_second_of_work_within_their_limits(seconds, size, settled):
    found = sizes(5000, seconds, size)
    assert (found[0], found[6], found[-1]) == (16, settled, 1)


def test_no_batch_joins_a_full_cluster():
    assert Batches(100).take(4, 4) is None


def test_the_jobs_of_a_killed_batch_run_last_and_alone():
    batches = Batches(8)
    batches.killed(batches.take(0, 1))
    assert [batches.take(0, 1) for _ in range(3)] == [range(4, 6), range(6, 7), range(7, 8)]
    assert batches.take(1, 4) is None
    assert [batches.take(0, 4) for _ in range(5)] == [*(range(n, n + 1) for n in range(4)), None]


def test_jobs_that_all_kill_their_workers_are_not_all_tried_again():
    batches, tried = Batches(100), []
    while batch := batches.take(0, 2):
        batches.killed(batch)
        tried += batch
    assert tried == [*range(100), 0, 1, 2]
