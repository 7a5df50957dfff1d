"""Letting PostgreSQL commit one batch while the engine works on the next."""

import select
from collections.abc import Callable, Sequence
from typing import Any

from django.db import connection
from psycopg import errors, pq


class Pipeline:
    """As Django's execute wrapper, it makes any other query wait for the batch. So nothing is read that is stale."""

    def __init__(self) -> None:
        self._then: Callable[[], None] | None = None

    def __call__(self, execute: Callable[..., Any], *arguments: Any) -> Any:
        self.finish()
        return execute(*arguments)

    def send(self, statement: str, values: Sequence[bytes], then: Callable[[], None]) -> None:
        """`then` is called once it has committed."""
        self.finish()
        server = connection.connection.pgconn
        with connection.wrap_database_errors:
            server.send_query_params(statement.encode(), values)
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
            then()
