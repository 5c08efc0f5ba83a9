"""`GameStore-v0`: which few items should a video game's store put before its players?"""

from lendgym.envs.game_store.problem import GameStore

PROBLEM = GameStore
