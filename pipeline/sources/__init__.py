"""From a source's keys to its output in the cells or stations of a study."""
