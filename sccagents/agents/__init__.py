"""The agents engine runs one asyncio task for each node. `engine.Engine.step` is the place to start."""
