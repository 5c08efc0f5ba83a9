"""`LibraryQueue-v1`: the same kernels, under limits that keep every hold in its turn."""

from lendgym.envs.library_queue.params import FairQueueParams
from lendgym.envs.library_queue.problem import LibraryQueue


class FairQueue(LibraryQueue):
    """Which copy should fill which hold, when holds wait their turn?

    ## Description

    This is our own model. It is the library of `LibraryHolds-v0`, whose page explains browsers,
    holds, and open and reserved copies. The same seed brings the same patrons, but here holds
    wait, as they do in the library software Koha and Evergreen. For one title, a day runs as
    follows:

    1. Queued holds whose patience has run out are cancelled.
    2. Copies whose trip, stay on the hold shelf or loan ends today move on.
    3. Patrons come in random order. A browser takes a reserved copy, else an open one, from their
       own shelf. A hold is given an open copy from some branch's shelf, which is called *paging*
       that branch. If no shelf has one, it joins the queue.
    4. The shelves are counted.

    A copy given to a hold travels to the pickup branch, waits on the hold shelf, and is lent
    there. Any of these stages that lasts zero days ends at once. A copy's *home* is the branch
    that owns it. It is *checked in* when its loan ends (at the branch that lent it), when its hold
    goes unclaimed, and when it arrives home. An open copy that is checked in is *captured* for a
    queued hold, if there is one. Otherwise it is shelved if it is at home, and travels home if
    not. Reserved copies never fill holds. Policies know when a loan began, and not when it ends.

    Two limits thus hold whatever the actions. A hold never waits while an open copy is on a
    shelf or being checked in. Nor is it passed in the queue by one that was placed more than
    `overtake_days` later.

    The model leaves out floating collections, whose copies stay wherever they are returned, as
    well as renewals that a hold blocks, and days on which a branch is closed.

    ## Observation

    There are fifteen features for each branch, so `obs.reshape(-1, 15)` has one row for each. A row
    describes the match of a copy and a hold that its action would make, and is zeros if the action
    is masked. The *owner* is that copy's branch, and a thing's *worth* is what it adds to the
    return. Every feature is in [0, 1] and means the same in any system. So a count `n` is shown as
    `n / (n + 1)`, and `x` *against* `y` as `x / (x + y)`.

    | column | feature |
    |---|---|
    | 0 | the branch's open copies when paging, or its queued holds when capturing |
    | 1 | 1 when capturing |
    | 2 | 1 if the copy is at the pickup branch |
    | 3 | 1 if the owner is the pickup branch |
    | 4 | 1 if the copy is at home |
    | 5 | other copies on the owner's shelf |
    | 6 | the owner's other copies that are away |
    | 7 | the owner's browsers in a loan period |
    | 8 | the worth of a checkout at the owner, against this hold's |
    | 9 | the worth of a loan period on the owner's shelf, against this hold's |
    | 10 | the cost of a trip, against this hold's worth |
    | 11 | the cost of a loan period's wait, against this hold's worth |
    | 12 | days that this hold has waited, against `loan_days` |
    | 13 | holds expected anywhere in a loan period, against the title's open copies, in or out |
    | 14 | holds in the queue, against those copies |

    `observation="full"` adds all else that a baseline reads, so that a row has 29 columns. The
    added ones describe the row's own branch, whether or not its action is masked.

    | column | feature |
    |---|---|
    | 15, 16 | open copies, and reserved ones, on its shelf |
    | 17 | its own copies that are away |
    | 18 | queued holds that will be collected there |
    | 19 | 1, against the holds ahead of its oldest in the queue; 0 if it has none |
    | 20 | 1 if the new hold will be collected there |
    | 21, 22 | 1 if the copy just checked in is there, and 1 if it belongs there |
    | 23 to 26 | columns 9 to 12 of the full observation of `LibraryHolds-v0` |
    | 27 | `loan_days`, against the days until an open copy is next due to be checked in there |
    | 28 | open copies whose next check-in will be there |

    ## Action

    Both kinds of decision pick a branch, and the mask allows those that keep the limits.

    | when | action `i` |
    |---|---|
    | a hold comes, and an open copy is on some shelf | page branch `i` |
    | an open copy is checked in, and holds are queued | capture it for `i`'s oldest hold |

    The last action, like a masked one, leaves the choice to the usual rule, `local-first`. That
    pages the pickup branch, or else one drawn at random, and captures for the oldest hold.

    ## Reward

    The return is `usage_weight * f + (1 - usage_weight) * g - wait_weight * W -
    transfer_weight * T` over the days after warm-up.

    - Usage `f` divides each branch's checkouts by those that it has under the baseline
      `local-first` with no reserve. It is the mean of these ratios, weighted by demand.
    - Browser experience `g` is as in `LibraryHolds-v0`: how often wanted titles are on the shelf,
      divided by how often they would be with no holds.
    - `W` is the days that holds spend queued or travelling, and `T` the trips. Each is divided by
      its value under `local-first` with no reserve.

    The denominators are simulated once for each system, on seeds that are used for nothing else,
    and a branch or term whose denominator is zero is left out. With fewer titles than all, the
    return is scaled to keep its expectation. A step's reward is all that accrues until the next
    decision.

    ## Episode end

    The episode ends after the last day of the last title. If it has nothing to decide, it has one
    step.

    ## Arguments

    | keyword | default | meaning |
    |---|---|---|
    | `system` | `"synthetic:county"` | a `LibrarySystem`, its file, or another synthetic one |
    | `reserve` | 0 | chance that a copy is kept for browsers; a number or one for each branch |
    | `overtake_days` | 14 | a hold may pass those placed up to this many days before it |
    | `usage_weight` | 0.5 | the weight of usage in the return, from 0 to 1 |
    | `wait_weight`, `transfer_weight` | 0.05 | the weights of `W` and `T`, up to 1,000 |
    | `titles` | 1 | how many titles the seed draws, or `"all"` |
    | `days`, `warmup_days` | 365, 100 | scored days, and unscored ones before; up to 36,500 |
    | `loan_days` | 21 | the mean loan, up to 366 |
    | `loan_spread` | 7 | a loan is uniform within this of `loan_days`, and lasts a day or more |
    | `loan_table` | none | counts of loans that last 1, 2, ... days; it replaces both |
    | `pull_days` | 0 | days that staff take to fetch a paged copy; a captured one needs none |
    | `transit_days` | 2 | the length of a trip between two branches; 2.5 means 2 or 3 |
    | `pickup_days` | 7 | a hold is collected after a uniform 0 to this many days |
    | `unclaimed` | 0.1 | chance that it is never collected; the copy then waits `pickup_days` |
    | `patience_days` | 180 | mean of the exponential time after which a queued hold is cancelled |

    A system's own `timings`, which `lendgym fit library` measures, replace the defaults of the
    last eight keywords.
    """

    Params = FairQueueParams

    @property
    def overtake_days(self) -> int:
        return self.params.overtake_days
