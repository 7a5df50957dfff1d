"""A back-test or a trial, fanned out over Celery's workers."""

from collections.abc import Callable

from foundation.messages import Message
from guarantee_fund.risk.models import Study
from guarantee_fund.risk.studies import complete, do_part, parts_left
from taswiya.celery import app
from taswiya.web.models import Job

KIND = "study"


@app.task
def do_study_part(number: int) -> None:
    do_part(number)


def run_study(job: Job, progress: Callable[[float], object]) -> list[tuple[str, Message]]:
    """This worker takes parts too, so a lost task or a single worker only makes it slower."""
    study = Study.objects.get(pk=job.arguments[KIND])
    for number in reversed(parts_left(study)[1:]):
        do_study_part.delay(number)
    if study.status == Study.Status.WAITING:
        complete(study, progress)
    return [("good", Message("study_done", "Study {number} is done.", number=study.pk))]
