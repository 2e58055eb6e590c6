"""The printable report: a period is read into tallies, and the tallies are written out as one HTML file."""
