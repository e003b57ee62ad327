"""Every order, loss and crash on a small graph. docs/exhaustive.md states the rules."""
