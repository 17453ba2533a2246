"""Times two ways of doing one job by turns, on one thread, in processor time."""

import time

from threadpoolctl import threadpool_limits


def compare(ours, theirs, repeats=3):
    """The least seconds that each took, then their results."""
    seconds, results = ([], []), [None, None]
    ours()  # The limit only reaches libraries that are loaded.
    with threadpool_limits(1):
        for _ in range(repeats):
            for side, job in enumerate((ours, theirs)):
                start = time.process_time()
                results[side] = job()
                seconds[side].append(time.process_time() - start)
    return min(seconds[0]), min(seconds[1]), *results


def print_table(rows):
    """Each row is (work, rival, our seconds, their seconds, target ratio)."""
    print("| work | against | searchlab | rival | times as fast | target |\n| --- | --- | --- | --- | --- | --- |")
    for work, rival, ours, theirs, target in rows:
        verdict = "met" if theirs / ours >= target else "missed"
        print(f"| {work} | {rival} | {ours:.3g} s | {theirs:.3g} s | {theirs / ours:.0f} | {target}, {verdict} |")
