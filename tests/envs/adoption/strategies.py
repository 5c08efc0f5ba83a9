from hypothesis import strategies as st

seeds = st.integers(0, 2**32)


def networks(**narrower):
    """Keywords of small networks, from empty ones to those with more families than rows."""
    keywords = {
        "regions": st.integers(1, 3),
        "child_rate": st.sampled_from([15, 6, 0]),
        "family_rate": st.sampled_from([10, 3, 0]),
        "initial_families": st.sampled_from([12, 40, 2, 0]),
        "mean_stay": st.sampled_from([3.55, 0.4]),
        "family_types": st.sampled_from([None, [[0, 19, 10], [0, 19, 10], [6, 14, 2]]]),
        "variability": st.sampled_from(["low", "high"]),
        "weights_known": st.booleans(),
        "attempts": st.sampled_from([3, 1, 10]),
        "slots": st.sampled_from([None, 4, 1]),
        "warmup_years": st.sampled_from([0.5, 0]),
        "years": st.sampled_from([1.5, 0.5]),
    }
    return st.fixed_dictionaries(keywords | narrower)
