"""The tables that describe a chain: its retailers, roads, sales and stock."""
