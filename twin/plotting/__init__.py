"""Arrays and labels are drawn here as matplotlib figures. Nothing here knows about antennas."""
