"""Steel moment frames: from storey response to beam-end fatigue."""
