"""What keeps stored runs valid and the manual true. It is not shipped."""
