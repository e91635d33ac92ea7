// Each statement must be safe to repeat: Neo4j cannot commit it together with the version number.
// Uniqueness is on _contagraph, which only our nodes have, so users may reuse the labels and ids.
CREATE CONSTRAINT contagraph_copy IF NOT EXISTS FOR (n:ContagraphCopy) REQUIRE n._contagraph IS UNIQUE;
CREATE CONSTRAINT contagraph_person IF NOT EXISTS FOR (n:Person) REQUIRE n._contagraph IS UNIQUE;
CREATE CONSTRAINT contagraph_venue IF NOT EXISTS FOR (n:Venue) REQUIRE n._contagraph IS UNIQUE;
CREATE CONSTRAINT contagraph_report IF NOT EXISTS FOR (n:Report) REQUIRE n._contagraph IS UNIQUE;
CREATE CONSTRAINT contagraph_run IF NOT EXISTS FOR (n:Run) REQUIRE n._contagraph IS UNIQUE;

// For users' queries.
CREATE INDEX contagraph_person_id IF NOT EXISTS FOR (n:Person) ON (n.id);
CREATE INDEX contagraph_venue_id IF NOT EXISTS FOR (n:Venue) ON (n.id);
