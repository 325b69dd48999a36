"""Modelled output against the user's own meters, for `series` and for a study."""
