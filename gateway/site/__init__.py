"""The site file, read into a typed model."""
