"""`lendgym admit`: accept or decline today's requests, by the policy that suits the firm."""
