"""Speed and memory beside other ways to fit the same models. Run by ``make bench``."""
