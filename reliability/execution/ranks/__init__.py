"""Who does which task. Only `team.py` knows how messages travel, so the rest also runs on a simulated cluster."""
