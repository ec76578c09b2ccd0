"""From the specs of structures and motions to the kernels' arrays, and back to responses."""
