"""Sources scaled to an atlas, or led to the nearest large river."""
