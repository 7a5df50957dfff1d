from typing import Any

from django.db.backends.postgresql import base

from taswiya.home import current_home
from taswiya.servers.postgres import embedded_socket_folder


class DatabaseWrapper(base.DatabaseWrapper):
    """Starts the home's own server at the first connection, so every command works with nothing else running."""

    def get_connection_params(self) -> dict[str, Any]:
        return {**super().get_connection_params(), "host": embedded_socket_folder(current_home())}
