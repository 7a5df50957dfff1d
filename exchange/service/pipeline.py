"""Letting PostgreSQL commit one batch while the engine works on the next."""

import select
from collections.abc import Callable
from typing import Any

from django.db import connection
from psycopg import errors, pq

from exchange.service.columns import Values
from foundation.locks import Lock, awaited


class Pipeline:
    """As Django's execute wrapper, it makes any other query wait for the batch. So nothing is read that is stale.

    `is_alone` says that the last batch found nobody waiting for the records' lock.
    """

    def __init__(self) -> None:
        self._then: Callable[[], None] | None = None
        self.is_alone = False

    @property
    def is_busy(self) -> bool:
        return self._then is not None

    def __call__(self, execute: Callable[..., Any], *arguments: Any) -> Any:
        self.finish()
        return execute(*arguments)

    def send(self, statement: str, values: Values, then: Callable[[], None]) -> None:
        """The statement selects one value. `then` is called once it has committed."""
        self.finish()
        server = connection.connection.pgconn
        with connection.wrap_database_errors:
            server.send_query_params(f"{statement}, {awaited(Lock.RECORDS)}".encode(), values)
            while server.flush():
                if select.select([server.socket], [server.socket], [])[0]:
                    server.consume_input()
        self._then = then

    def finish(self) -> None:
        if then := self._then:
            self._then, server = None, connection.connection.pgconn
            with connection.wrap_database_errors:
                while result := server.get_result():
                    if result.status != pq.ExecStatus.TUPLES_OK:
                        raise errors.error_from_result(result)
                    self.is_alone = result.get_value(0, 1) == b"f"
            then()
