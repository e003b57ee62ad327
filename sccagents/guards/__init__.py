"""The guards wrap a protocol from outside. They check it, keep its nodes apart, and explain its errors."""
