"""Methods beside Newton's for the weight problems: a quicker one, and a surer one."""
