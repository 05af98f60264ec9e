"""The engineer's tools: building files from drawings, simulation, and design checks."""
