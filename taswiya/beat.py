"""Celery's beat, made to go on when the clock is set back."""

from typing import Any

from celery import beat


class Scheduler(beat.Scheduler):
    """Celery's own waits until the clock has caught up with its last run, and meanwhile nothing is delivered."""

    max_interval = 5

    def tick(self, *arguments: Any, **options: Any) -> float:
        for entry in self.schedule.values():
            if entry.last_run_at > (now := entry.default_now()):
                entry.last_run_at = now
                self.populate_heap()
        return float(super().tick(*arguments, **options))
