"""This package has a parser for each format with a grammar. Its `read(text, builder)` fills the builder."""
