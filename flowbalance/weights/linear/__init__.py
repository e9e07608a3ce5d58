"""The weight problems that are min-cost flows with linear costs."""
