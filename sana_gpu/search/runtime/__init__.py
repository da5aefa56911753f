"""What every stage draws on: the budget, the devices, progress and saving."""
