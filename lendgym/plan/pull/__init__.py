"""Today's pull list: the copy to take off a shelf for each open hold."""
