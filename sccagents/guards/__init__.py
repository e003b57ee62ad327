"""What wraps a protocol from outside: checks, isolation, and help with its author's slips."""
