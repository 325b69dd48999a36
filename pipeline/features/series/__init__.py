"""`complemap series`: the indices and charts of the columns of tables."""
