"""Distributed graph algorithms, one asyncio agent for each node."""
