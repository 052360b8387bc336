"""The public classes and functions. Their methods hand over to the layers below."""
