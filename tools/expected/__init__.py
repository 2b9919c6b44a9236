"""Values from outside tools, which the tests compare skymill with."""
