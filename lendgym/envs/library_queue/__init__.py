"""`LibraryQueue-v0`: which copy should fill which hold, when holds wait their turn?"""

from lendgym.envs.library_queue.problem import LibraryQueue

PROBLEM = LibraryQueue
