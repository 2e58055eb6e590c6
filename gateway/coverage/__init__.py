"""What a site's sensors can show, found by running the live engine on readings made from the sheet."""
