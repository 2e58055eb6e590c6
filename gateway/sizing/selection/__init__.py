"""Chooses parts from catalogues, and shows its working."""
