"""Gets results for tasks: from the checkpoint, or else from the workers, with retries."""

import math
from collections.abc import Iterator, Sequence

from spanrank.progress import Progress
from spanrank.schemes.interface import Scheme
from spanrank.schemes.steps import CLOSE, IP, Result, Step, Task
from spanrank.sweep.execution.checkpoint import Checkpoint
from spanrank.sweep.execution.keys import context_digest, step_digest
from spanrank.sweep.execution.worker import Batch, warm_up
from spanrank.sweep.execution.workers import Workers
from spanrank.sweep.plans.completion import COMPLETE

ATTEMPTS = 3
LARGEST_BATCH = 500


class Runner:
    """Counts the results that it has `computed`, and those that it has `reused` from the checkpoint."""

    def __init__(self, workers: Workers, checkpoint: Checkpoint, progress: Progress) -> None:
        self.workers = workers
        self.checkpoint = checkpoint
        self.progress = progress
        self.computed = self.reused = 0
        self._task_seconds = math.inf

    def results(
        self, scheme: Scheme, tasks: Sequence[Task], deadline: float = math.inf
    ) -> Iterator[tuple[Task, Step, Result]]:
        """A result for every step of every task, in any order. One that keeps failing has the fact `error`.

        The `deadline` is by `time.monotonic`. Each task leaves with the time that is left of it.
        """
        digest = context_digest(scheme)
        keys = {step: step_digest(scheme, digest, step) for steps in {task.steps for task in tasks} for step in steps}
        saved = {step for step, key in keys.items() if self.checkpoint.holds_any(key)}
        pending: dict[int, Task] = {}
        for task in tasks:
            found = {
                step: self.checkpoint.find(keys[step], _as_read(task, step)) for step in task.steps if step in saved
            }
            yield from ((task, step, result) for step, result in found.items() if result)
            missing = tuple(step for step in task.steps if not found.get(step))
            self.reused += len(task.steps) - len(missing)
            if missing:
                pending[task.position] = task if missing == task.steps else task._replace(steps=missing)
        self.progress.advance(len(tasks) - len(pending), reused=True)
        for step in {step for steps in {task.steps for task in pending.values()} for step in steps}:
            warm_up(scheme, step.kind)  # once, here, so that the workers find it in the cache
        errors: dict[int, Result] = {}
        for attempt in range(ATTEMPTS):
            if not pending:
                return
            errors.clear()
            # Retries go one by one, so that a candidate which kills its worker takes no other with it.
            sizes = (1, 1) if attempt else (scheme.least_batch, max(scheme.least_batch, LARGEST_BATCH))
            batches = self._batches(list(pending.values()), *sizes)
            for answers in self.workers.map(digest, scheme.context, batches, deadline):
                done = []
                for task, results in answers:
                    pairs = list(zip(task.steps, results, strict=True))
                    done += [(task, step, result) for step, result in pairs if "error" not in result.facts]
                    if failed := {step: result for step, result in pairs if "error" in result.facts}:
                        pending[task.position] = pending[task.position]._replace(steps=tuple(failed))
                        errors[task.position] = next(iter(failed.values()))
                    else:
                        del pending[task.position]
                self._record(done, keys, len(answers))
                self.progress.advance(sum(task.position not in pending for task, _ in answers))
                yield from done
        died = Result(facts={"error": f"its worker died {ATTEMPTS} times; it may need more memory"})
        for task in pending.values():
            yield from ((task, step, errors.get(task.position, died)) for step in task.steps)
        self.progress.advance(len(pending))

    def has_saved(self, scheme: Scheme, step: Step) -> bool:
        """Whether the checkpoint holds any result of this step."""
        return self.checkpoint.holds_any(step_digest(scheme, context_digest(scheme), step))

    def _record(self, done: list[tuple[Task, Step, Result]], keys: dict[Step, bytes], tasks: int) -> None:
        if not done:
            return
        self.computed += len(done)
        self._task_seconds = sum(result.seconds for *_, result in done) / tasks
        # A proof cut short by its time limit is not finished work: the next run takes it up again.
        self.checkpoint.save(
            (keys[step], _as_read(task, step), result)
            for task, step, result in done
            if step.kind == IP or not result.facts.get("stopped")
        )

    def _batches(self, tasks: list[Task], least: int, largest: int) -> Iterator[Batch]:
        """Batches sized by the time that the latest tasks took. Their sizes never change a result."""
        if any(step.kind in (CLOSE, COMPLETE, IP) for step in tasks[0].steps):
            least = largest = 1  # branch and bound takes an unpredictable time
        self._task_seconds = math.inf
        start = 0
        size = 4
        while start < len(tasks):
            by_time = self.workers.batch_seconds / max(self._task_seconds, 1e-6)
            by_share = (len(tasks) - start) / self.workers.count
            size = max(1, int(min(by_time, by_share, largest, max(4 * size, 32))))
            size = max(size, min(least, math.ceil(len(tasks) / self.workers.count)))
            yield tasks[start : start + size]
            start += size


def _as_read(task: Task, step: Step) -> Task:
    """A step with no cost model does not read the offsets, so its saved work outlives a change to them."""
    return task._replace(offsets=()) if task.offsets and not step.objective.model else task
