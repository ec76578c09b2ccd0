"""One step of each hysteresis law, and the rows of the storey that it acts on."""
