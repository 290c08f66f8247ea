"""The page on which a scan is watched as it grows."""
