"""Evidence for choosing a model, before any is fitted."""
