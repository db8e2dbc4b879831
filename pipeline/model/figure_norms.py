"""The widths, formats and colours of figures, in the report and in MLflow."""

WIDTHS = {"column": 3.5, "page": 7.2}  # Inches.
FORMATS = ("pdf", "png", "svg")
# Okabe and Ito's colour-blind-safe colours without yellow, and two of Paul Tol's.
COLOURS = (
    "#D55E00",
    "#0072B2",
    "#009E73",
    "#E69F00",
    "#CC79A7",
    "#56B4E9",
    "#000000",
    "#882255",
    "#999999",
)
