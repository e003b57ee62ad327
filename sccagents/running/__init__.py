"""This package leads from a plan to a judged record, in one go or a round at a time."""
