"""The virtual instruments behind their makers' protocols, over TCP."""
