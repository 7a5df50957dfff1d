"""The engine process. It alone writes orders, and commits each batch before it answers."""
