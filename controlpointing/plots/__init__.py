"""Drawing. These modules take arrays and labels, and compute nothing."""
