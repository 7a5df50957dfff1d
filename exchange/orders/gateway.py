"""From a web process to the engine and back. It goes by PostgreSQL's NOTIFY, so it needs no address of the engine's."""

import time
import uuid
from collections.abc import Mapping

import orjson
from django.db import connection

from brokers.models import Member, User
from exchange.orders.requests import Answer, Request, read
from exchange.state import check_is_live, is_running
from foundation.bulk import run_sql
from foundation.messages import Message, Refusal

REQUESTS, ANSWERS = "taswiya_requests", "taswiya_answer_"
TAKEN_WITHIN, ANSWERED_WITHIN, AGAIN_AFTER = 8, 12, 1

# Nothing was decided, so the same request may be sent again.
TRY_AGAIN = ("engine_stopped", "market_busy", "no_answer")


def send(act: str, texts: Mapping[str, str], user: User, channel: str) -> Answer:
    """A refusal comes back in the answer, whether it is made here or by the engine."""
    try:
        return _send(act, texts, user, channel)
    except Refusal as refusal:
        return Answer(refusal=refusal.message)


def _send(act: str, texts: Mapping[str, str], user: User, channel: str) -> Answer:
    """A change that comes with no client order id is given one."""
    if not user.member or user.member.kind != Member.Kind.BROKER or not (user.may_act and user.is_confirmed):
        raise Refusal("not_a_trader", "Only a broker's traders enter orders.")
    texts = texts if act == "new" else {"client_order_id": uuid.uuid4().hex, **texts}
    read(act, texts)
    check_is_live()
    return deliver(Request(act, texts, channel, user.member.pk, user.username), user.pk)


def deliver(request: Request, user_id: int) -> Answer:
    if not is_running():
        raise Refusal("engine_stopped", "The engine is not running, so this was not taken. Send it again shortly.")
    token, began = uuid.uuid4().hex, time.monotonic()
    run_sql(f"LISTEN {ANSWERS}{token}")
    try:
        while (waited := time.monotonic() - began) < ANSWERED_WITHIN:
            if waited < TAKEN_WITHIN:
                payload = orjson.dumps([token, TAKEN_WITHIN - waited, user_id, *request]).decode()
                run_sql("SELECT pg_notify(%s, %s)", [REQUESTS, payload])
            for notice in list(connection.connection.notifies(timeout=AGAIN_AFTER, stop_after=1)):
                if notice.channel == ANSWERS + token:
                    order, refusal, is_repeat = orjson.loads(notice.payload)
                    return Answer(order, refusal and Message.from_json(refusal), is_repeat)
    finally:
        run_sql("UNLISTEN *")
    raise Refusal(
        "no_answer", "The engine did not answer, and may have taken this. Send it again with the same client order id."
    )


def written(answer: Answer) -> str:
    return orjson.dumps([answer.order, answer.refusal and answer.refusal.to_json(), answer.is_repeat]).decode()
