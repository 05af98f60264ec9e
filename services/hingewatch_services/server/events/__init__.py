"""Earthquakes: finding them in the waveforms, assessing them, and keeping each result."""
