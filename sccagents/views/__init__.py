"""The views show a record. They read it, and they neither change it nor judge it."""
