"""The law of a single count, which every kind of process builds on."""
