"""The asyncio engine: a task and an inbox for each node, the links between them, and the synchronizers."""
