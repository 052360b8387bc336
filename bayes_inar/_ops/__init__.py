"""PyTensor Ops on the kernels, with gradients."""
