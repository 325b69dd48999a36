"""Ranked sites: the [siting] table of a study."""
