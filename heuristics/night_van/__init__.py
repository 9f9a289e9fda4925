"""The night van: its tours, and which of them pay."""
