"""Opening and closing FIX sessions, and their passwords."""

import re
import secrets

from django.db import transaction
from django.db.models import QuerySet

from brokers.access.roles import duty_of, sits_at
from brokers.models import Member, User
from brokers.users import hashed
from exchange.access.models import FixSession, Trader
from exchange.access.traders import is_trader
from exchange.fix.wire import OUR_ID
from foundation import audit
from foundation.audit import Actor
from foundation.locks import Lock, lock
from foundation.messages import Message, Refusal


def sessions_of(member_id: int | None) -> QuerySet[FixSession]:
    sessions = FixSession.objects.select_related("member", "trader")
    return sessions if member_id is None else sessions.filter(member=member_id)


def find_session(comp_id: str, member_id: int | None = None) -> FixSession:
    if session := sessions_of(member_id).filter(comp_id=comp_id, is_open=True).first():
        return session
    raise Refusal("unknown_session", "There is no open FIX session {name}.", name=comp_id)


def open_session(member: Member, comp_id: str, trader: Trader | None, *, cancels: bool, by: Actor) -> Message:
    """Nobody can log on to it until it has a password."""
    if not re.fullmatch("[A-Za-z0-9._-]{1,32}", comp_id) or comp_id == OUR_ID:
        raise Refusal("bad_comp_id", "A SenderCompID is up to 32 Latin letters, digits, points and dashes.")
    if FixSession.objects.filter(comp_id=comp_id).exists():
        raise Refusal("comp_id_taken", "The SenderCompID {name} has been used before.", name=comp_id)
    if member.kind != Member.Kind.BROKER:
        raise Refusal("not_a_broker", "{member} is not a broker.", member=member.code)
    session = FixSession.objects.create(comp_id=comp_id, member=member, trader=trader, cancels_on_disconnect=False)
    facts = {"name": comp_id, "member": member.code}
    done = (
        Message("fix.opened", "{member} has the FIX session {name}, for the trader {trader}", trader=trader, **facts)
        if trader
        else Message("fix.opened", "{member} has the drop copy {name}", **facts)
    )
    audit.record(done, by=by)
    if cancels:
        set_cancel_on_disconnect(session, True, by=by)
    return done


def close_session(session: FixSession, *, by: Actor) -> Message:
    session.is_open, session.sha256 = False, ""
    session.save()
    audit.record(done := Message("fix.closed", "The FIX session {name} is closed", name=session), by=by)
    return done


def set_cancel_on_disconnect(session: FixSession, cancels: bool, *, by: Actor) -> Message:
    if session.trader is None:
        raise Refusal("drop_copy", "A drop copy has no orders of its own.")
    session.cancels_on_disconnect = cancels
    session.save()
    done = (
        Message("fix.changed", "The orders of {name} are cancelled when it disconnects", name=session)
        if cancels
        else Message("fix.changed", "The orders of {name} stay when it disconnects", name=session)
    )
    audit.record(done, by=by)
    return done


def may_have_password(user: User, session: FixSession) -> bool:
    """Its holder trades in its trader's name. So a member's user must be a trader, and cannot have a colleague's."""
    if user.is_staff or not user.is_confirmed:
        return user.is_confirmed and sits_at(user.role, duty_of("open_fix_session", __name__).propose)
    is_own = user.member_id == session.member_id and is_trader(user)
    return is_own and (session.trader is None or session.trader.user_id in (None, user.pk))


@transaction.atomic
def new_password(comp_id: str, *, by: Actor) -> str:
    """Only its hash is stored. A client that is logged on is logged out."""
    lock(Lock.RECORDS)
    session, password = find_session(comp_id), secrets.token_hex(16)
    session.sha256 = hashed(password)
    session.save()
    audit.record(Message("fix.password", "The FIX session {name} has a new password", name=session), by=by)
    return password
