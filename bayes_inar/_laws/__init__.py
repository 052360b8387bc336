"""The pieces of a count process, and its law at given parameters.

Everything here works alike on numbers, on arrays (of posterior draws or time
points) and on PyTensor variables, so each formula serves sampling, estimation
and forecasting.
"""
