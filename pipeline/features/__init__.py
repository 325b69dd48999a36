"""One folder for each feature that is built on a study or its tables."""
