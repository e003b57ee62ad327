"""The replay shows a run as one HTML file that works offline."""
