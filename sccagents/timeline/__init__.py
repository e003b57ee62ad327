"""The timeline says what a scenario does to a run, and when. Engines, searches and views all ask it."""
