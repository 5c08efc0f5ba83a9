"""Chapter 4: one Featured shelf for everyone, and a Just-For-You shelf for each segment."""
