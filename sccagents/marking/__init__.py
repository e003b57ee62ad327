"""This package turns a class's solutions of an exercise into a sheet of marks."""
