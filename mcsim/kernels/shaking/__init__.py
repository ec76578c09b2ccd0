"""Ground motions, time integration and response spectra."""
