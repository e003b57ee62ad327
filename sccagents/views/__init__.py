"""Ways to show a record. They read it and change nothing."""
