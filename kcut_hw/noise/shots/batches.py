"""Many independent samples on all cores, with progress."""

from collections import deque
from collections.abc import Callable
from concurrent.futures import Future, ThreadPoolExecutor

from kcut_hw.progress import Progress
from kcut_hw.system.threads import thread_count

# Nanoseconds of work: short enough for Ctrl-C to be heard soon.
_BATCH_WORK = 1e8


def run_batches(
    task: Callable[[int, int], None],
    count: int,
    work: float,
    *,
    stage: str,
    progress: Progress,
    most_threads: int | None = None,
) -> None:
    """Run `task(first, stop)` over `range(count)`, where one sample takes `work`."""
    threads = min(thread_count(), most_threads or count)
    size = max(int(min(_BATCH_WORK / work, -(-count // threads))), 1)
    progress(stage, 0, count)
    pool = ThreadPoolExecutor(threads, "kcut-noise")
    running: deque[tuple[Future[None], int]] = deque()
    try:
        for first in range(0, count, size):
            stop = min(first + size, count)
            running.append((pool.submit(task, first, stop), stop))
            while len(running) > (0 if stop == count else 2 * threads):
                future, done = running.popleft()
                future.result()
                progress(stage, done, count)
    finally:
        pool.shutdown(wait=False, cancel_futures=True)
