"""Writes docs/paper.md: the paper's tables and figures beside ours."""
