"""A synchronizer decides which node steps next, and with what mail."""
