"""The command line."""

from complemap.cli.commands import app, main

__all__ = ["app", "main"]
