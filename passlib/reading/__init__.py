"""The steps under ``passlib.read_users``, in the order in which a file passes through them.

``text`` decodes the bytes, and ``table`` splits the text into a header and rows. ``columns`` finds
the positions by the header's ``names``, and ``bare`` finds them without one. ``grouping`` gathers
rows of one user into drops, and ``lengths`` turns cells into metres.
"""
