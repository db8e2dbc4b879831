"""Short runs that show how to call an algorithm that is not built in, and what it then does."""
