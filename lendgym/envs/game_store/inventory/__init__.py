"""Chapter 3: a shelf for each customer, who never buys an item twice."""
