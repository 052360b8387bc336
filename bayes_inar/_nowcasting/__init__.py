"""Nowcasts: the final counts of the last rows, from what has been reported of them so far."""
