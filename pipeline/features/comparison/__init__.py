"""`complemap compare`: the folder, the sites and the report of a comparison."""
