"""`AdoptionMatching-v0`: a published simulation on synthetic data, not for real placements."""

from lendgym.envs.adoption.problem import AdoptionMatching

PROBLEM = AdoptionMatching
