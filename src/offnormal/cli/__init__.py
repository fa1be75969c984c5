"""The command line.

Importing a module below adds its commands to `app`. Such a module imports NumPy and the rest of
the package inside its commands, so that `offnormal --help` answers at once.
"""

from offnormal.cli import book, fit, studies
from offnormal.cli.app import app, main

__all__ = ["app", "book", "fit", "main", "studies"]
