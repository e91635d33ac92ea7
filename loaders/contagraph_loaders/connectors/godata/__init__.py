"""WHO Go.Data: its REST API and its JSON exports, through one table of slim records."""
