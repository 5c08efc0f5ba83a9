"""A library's frontier of usage against browser experience, and a plan that it can run."""
