"""One module for each file format. Each has a `read(text, builder)` that fills the builder."""
