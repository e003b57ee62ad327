"""Classics of the field. Each is one file on the public interface alone, to read and to copy."""
