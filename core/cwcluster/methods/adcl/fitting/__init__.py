"""The two-stage fit of an annular histogram, and what is read off the fitted curve."""
