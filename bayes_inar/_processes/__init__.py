"""The kinds of process, each an implementation of `_models.process.Process`."""
