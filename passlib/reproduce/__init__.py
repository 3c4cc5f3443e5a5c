"""The ``passlib reproduce`` command. Its Python names are internal."""
