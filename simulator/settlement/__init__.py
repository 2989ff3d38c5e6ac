"""Cost allocation, margin values, Cost_LR and cost recovery."""
