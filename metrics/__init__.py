"""Series to indices."""
