"""From packets to earthquakes."""
