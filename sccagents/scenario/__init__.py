"""Scenarios: their pydantic models, the YAML loader, and finding what a user names."""
