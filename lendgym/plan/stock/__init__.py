"""`lendgym stock`: how many units to own."""
