"""Structures, ground motions and sensors, and what shaking does to them."""
