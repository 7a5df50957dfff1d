"""Telling one story to the model and to the product, and comparing them after each day."""

from dataclasses import dataclass

from django.db import connection

from tests.simulation.model.basics import DAY
from tests.simulation.story import Story
from tests.simulation.system import System


@dataclass(eq=False)
class Disagreement(Exception):
    """`day` counts business days from 1. `events` are that day's."""

    seed: int
    day: int
    date: object
    differences: list
    events: list

    def __str__(self):
        replay = f"Replay it with: python -m tests.simulation --seed {self.seed} --days {self.day}"
        head = f"Seed {self.seed}, day {self.day} ({self.date}): the product and the model disagree."
        return "\n".join([head, *self.differences, "That day:", *self.events, replay])


def plain(value):
    if isinstance(value, dict):
        return " ".join(f"{plain(name)}={plain(each)}" for name, each in value.items())
    return f"({', '.join(map(plain, value))})" if isinstance(value, list | tuple) else str(value)


def differences(expected, found):
    return sorted(
        f"  {' '.join(map(str, key))}: the model has {plain(expected.get(key))}, the product {plain(found.get(key))}"
        for key in {*expected, *found}
        if expected.get(key) != found.get(key)
    )


def simulate(seed, days, folder, tell=None):
    """In an empty database. Returns how often each kind of thing happened, or raises `Disagreement`."""
    story, system, day, events = Story(seed, days), System(folder), 1, []
    for event, terms in story:
        try:
            if event == "day_ends":
                since = story.model.today - 10 * DAY
                wrong = differences(story.model.figures(since), system.figures(since))
                if day == days and not wrong:
                    connection.check_constraints()
                    wrong = [f"  verify finds: {finding}" for finding in system.market.findings()]
            else:
                events.append(f"  {event} {plain(terms)}")
                if tell:
                    tell(f"{day}{events[-1]}")
                wrong = system.do(event, terms)
        except Exception as error:
            wrong = [f"  The product failed or refused at {event}: {type(error).__name__}: {error}"]
            raise Disagreement(seed, day, story.model.today, wrong, events) from error
        if wrong:
            raise Disagreement(seed, day, story.model.today, wrong, events)
        if event == "day_ends":
            day, events = day + 1, []
    return story.model.happened
