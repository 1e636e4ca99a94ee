"""The DP-HBCRM loss model: fitting it, and simulating events from it."""
