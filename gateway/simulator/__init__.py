"""A substation that speaks the real protocols."""
