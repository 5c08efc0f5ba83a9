"""Chapter 4: searches for the Featured shelf, and bounds on the best one."""
