"""What the rows show of the noise, before any method clusters them."""
