"""From the response to figures with their ranges, a building's condition, and the judgement of it."""
