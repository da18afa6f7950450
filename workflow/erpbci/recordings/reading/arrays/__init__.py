"""The variables of MATLAB and NumPy files, and the epochs and markers among them."""
