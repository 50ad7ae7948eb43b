"""Scores a program, a change or a bill: each side is a timeline of cohorts, and the score is their difference."""
