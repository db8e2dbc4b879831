"""One module per algorithm, each with `Options` and `search`. Others start with an underscore."""
