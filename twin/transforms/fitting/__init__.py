"""Transforms that fit an expansion to samples taken anywhere."""
