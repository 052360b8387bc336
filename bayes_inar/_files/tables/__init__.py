"""From a grid of cells, or a DataFrame, to named columns with time down the rows."""
