"""The Neo4j copy."""
