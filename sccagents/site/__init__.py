"""This package writes the playground as a folder of static files, whose Python runs in the browser."""
