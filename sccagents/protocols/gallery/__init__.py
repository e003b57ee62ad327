"""The gallery holds classics of the field. Each is one file that uses only the public interface."""
