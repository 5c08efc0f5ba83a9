"""Chapter 3: models fitted to the log, which choose a shelf for each customer."""
