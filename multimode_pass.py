"""Starts the ``passlib`` command.

It stands outside the package because PyPI's password library has the same import name, and
overwrites or hides the package when both are installed.
"""

import sys
from importlib import metadata


def main() -> int:
    """Explain the clash if there is one, and otherwise run the command."""
    for name in ("passlib", "libpass"):
        if any(metadata.distributions(name=name)):
            print(
                f"passlib: the password-hashing library {name!r} is installed here. It has the "
                "same import name as multimode-pass, and the two overwrite each other's files.\n"
                "Install multimode-pass in a virtual environment of its own. To repair this one, "
                "uninstall both and install again the one that you need.",
                file=sys.stderr,
            )
            return 2
    try:
        from passlib.reproduce.cli import main as run
    except KeyboardInterrupt:
        return 130
    return run()
