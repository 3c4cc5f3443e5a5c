"""The steps under ``read_users``: text to a table, cells to metres, and rows to drops."""
