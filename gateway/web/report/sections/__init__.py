"""The parts of the report. Each gives its elements, or one line that says why it has nothing to show."""
