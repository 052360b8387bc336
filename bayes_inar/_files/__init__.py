"""Reading counts from files as people save them."""
