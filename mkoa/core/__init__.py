"""What every compiled algorithm and problem stands on."""
