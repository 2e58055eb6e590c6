"""The paper sheet, design checks and the selection of parts."""
