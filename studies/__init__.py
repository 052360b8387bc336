"""Long simulation studies. Each module prints a table of docs/validation.md."""
