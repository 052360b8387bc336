"""The pieces of a count process, and the named laws that are composed of them.

Everything here works alike on numbers, on arrays (of posterior draws or time
points) and on PyTensor variables, so each formula serves sampling, estimation
and forecasting.
"""
