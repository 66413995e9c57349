"""How ballast settles under traffic: the law, the steps through its cycles, and their refinement."""
