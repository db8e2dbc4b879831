"""The tags by which we find our runs in MLflow again."""

KEY = "mkoa.key"  # A run's key in the store, or that of a summary or of a median curve.
REVISION = "mkoa.edition"  # Of a summary.
REPORT = "mkoa.report"  # The view that a median curve belongs to.
