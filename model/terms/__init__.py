"""The parts of the model: the trend, and each kind of term."""
