"""kvwatch: a monitor for district-heating substations."""
