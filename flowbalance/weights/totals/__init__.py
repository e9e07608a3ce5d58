"""Weights that meet given totals, found by balancing a graph whose nodes are split."""
