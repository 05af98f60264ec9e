"""The demo: example buildings, and simulated earthquakes as their sensors would record them."""
