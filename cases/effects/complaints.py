"""Complaints against the Exchange's decisions (Qatar 9)."""

from cases.effects import measures
from cases.files import Act, Facts, File
from foundation.messages import Message, Refusal

REVOKE, SHORTEN = "revoke", "shorten"


def check_complaint(act: Act) -> None:
    if (discovered := act.day("discovered_on")) > act.today:
        raise Refusal("date_is_ahead", "{date} is in the future.", date=discovered)
    if act.today > (last := act.after("cases.complaint_window", discovered)):
        raise Refusal(
            "out_of_time",
            "A complaint is made within {period} of discovering the facts, so by {date} (Qatar 9.1.2).",
            period=act.file.period("cases.complaint_window").in_words,
            date=last,
        )


def grant_complaint(act: Act) -> None:
    outcome, about = act.stated["outcome"], act.case.about
    if outcome != "close" and "new_fact" not in act.stated:
        raise Refusal(
            "no_new_fact", "A decision changes only for a fact that was not known when it was made (Qatar 9.1.8)."
        )
    if "last_day" in act.stated:
        running = measures.bars_of(about).filter(lifted_on=None) if about and outcome == "modify" else None
        if running is None or not running.filter(last_day__gt=act.day("last_day")).update(last_day=act.day("last_day")):
            raise Refusal("not_shorter", "A last day is only for a decision that shortens a suspension in force.")
        _pass_on(act, SHORTEN, {"last_day": act.stated["last_day"]})
        act.notes.append(Message("runs_until", "The suspension runs until {date}.", date=act.day("last_day")))
    if outcome in ("withdraw", "cancel"):
        set_aside(act)


def _pass_on(act: Act, name: str, facts: Facts) -> bool:
    """Take a step in the case that is complained of, if its stage allows that."""
    from cases.steps import take_step  # That module lists these effects.

    about = act.case.about
    step = about and File(about, act.file.clock).kind.steps.get(name)
    if not (about and step and step.follows(about.stage)):
        return False
    take_step(about, step, facts, by=act.by)
    return True


def set_aside(act: Act) -> None:
    """The other case undoes its own decision. One that has nothing left to undo stays as it is."""
    if _pass_on(act, REVOKE, {}):
        act.notes.append(Message("revoked", "The decision in {case} is set aside.", case=act.case.about))
    else:
        act.notes.append(Message("by_hand", "No decision in a case is undone by this. Staff carry it out by hand."))


EFFECTS = (check_complaint, grant_complaint, set_aside)
