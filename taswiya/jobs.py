"""Long work that the console leaves to a worker. Each kind is safe to start over if its worker dies."""

import logging
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

from django.utils.translation import gettext_lazy as _

from foundation.audit import Actor
from foundation.locks import Lock, holding
from foundation.messages import Message, Refusal
from foundation.uploads import MOST_ATTEMPTS, PASSING_FAULTS
from guarantee_fund.forms import RecalculationForm
from taswiya import studies
from taswiya.verification import verify
from taswiya.web.models import Job

Notes = list[tuple[str, Message]]
"""What came of a job. Each message is good, warn or bad."""

log = logging.getLogger(__name__)


@dataclass(frozen=True)
class Work:
    """`run` is given the job and a function to tell how much is done. `home` names the page that shows its results."""

    title: Any
    run: Callable[[Job, Callable[[float], object]], Notes]
    home: str
    home_title: Any


def _recalculate(job: Job, progress: Callable[[float], object]) -> Notes:
    form = RecalculationForm(job.arguments)
    if not form.is_valid():
        raise Refusal("bad_arguments", "{cause}", cause=form.errors.as_text())
    result = form.submit(Actor(job.actor))
    return [("good", result.summary), *(("warn", warning) for warning in result.warnings)]


def _verify(job: Job, progress: Callable[[float], object]) -> Notes:
    results = verify(by=Actor(job.actor), progress=progress)
    findings = [("bad", finding) for found in results.values() for finding in found]
    return findings or [("good", Message("books_sound", "The books pass every check."))]


WORK = {
    "recalculate": Work(_("Recalculate"), _recalculate, "admin:requirements", _("Requirements")),
    "verify": Work(_("Checks of the books"), _verify, "admin:timetable", _("Timetable")),
    studies.KIND: Work(_("Back-test and what if"), studies.run_study, "admin:studies", _("Studies")),
}


def waiting_jobs() -> list[int]:
    return list(Job.objects.filter(status__in=Job.UNFINISHED).order_by("id").values_list("id", flat=True))


def run_job(number: int) -> None:
    """Does nothing if the job is finished or another worker has it."""
    with holding(Lock.JOB, number, wait=False) as is_ours:
        unfinished = Job.objects.filter(pk=number, status__in=Job.UNFINISHED)
        if not is_ours or (job := unfinished.first()) is None:
            return
        unfinished.update(status=Job.Status.RUNNING, attempts=job.attempts + 1)
        status, notes = _attempt(job, lambda done: unfinished.update(percent=int(done * 100)))
        unfinished.update(status=status, notes=[(level, message.to_json()) for level, message in notes])


def _attempt(job: Job, progress: Callable[[float], object]) -> tuple[str, Notes]:
    try:
        if job.attempts < MOST_ATTEMPTS:
            return Job.Status.DONE, WORK[job.kind].run(job, progress)
    except Refusal as refusal:
        return Job.Status.REFUSED, [("bad", refusal.message)]
    except PASSING_FAULTS:
        raise  # The job stays unfinished, so the next tick starts it over.
    except Exception:
        log.exception("Job %s failed", job.pk)
    fault = Message("job_failed", "The work stopped on a fault in the system. See the worker's log.")
    return Job.Status.FAILED, [("bad", fault)]
