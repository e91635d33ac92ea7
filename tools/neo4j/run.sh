#!/usr/bin/env bash
# Run Neo4j on loopback without Docker. Needs Java 17 or 21 and, the first time, Maven.
#
#   NEO4J_PASSWORD=... tools/neo4j/run.sh [DATA_FOLDER [PORT]]
#   tools/neo4j/run.sh --prepare      only download and compile
#
# NEO4J_JAVA_OPTIONS adds options for Java, such as "-Xmx4g -Dpagecache.mb=8192".
set -euo pipefail

here=$(cd "$(dirname "$0")" && pwd)
version=$(cat "$here/pom.xml" "$here/LocalNeo4j.java" | cksum | cut -d' ' -f1)
build=${XDG_CACHE_HOME:-$HOME/.cache}/contagraph/neo4j-$version

fail() {
    echo "$1" >&2
    exit 1
}

prepare() {
    for tool in mvn javac jar; do
        command -v $tool >/dev/null || fail "Neo4j without Docker needs Maven and a JDK: no $tool."
    done
    echo "Downloading Neo4j from Maven, once." >&2
    mkdir -p "$build"
    # Built aside and renamed, so that an interrupted or simultaneous build is never used.
    draft=$(mktemp -d "$build/draft.XXXXXX")
    trap 'rm -rf "$draft"' EXIT
    mvn --quiet --batch-mode --file "$here/pom.xml" dependency:copy-dependencies \
        -DincludeScope=runtime -DoutputDirectory="$draft/lib" >&2
    javac -proc:none -cp "$draft/lib/*" -d "$draft" "$here/LocalNeo4j.java"
    jar --create --file "$draft/lib/local-neo4j.jar" -C "$draft" LocalNeo4j.class
    [ -d "$build/lib" ] || mv "$draft/lib" "$build/"
    rm -rf "$draft"
}

if [ "${1:-}" = --prepare ]; then
    [ -d "$build/lib" ] || prepare
    exit
fi

password=${NEO4J_PASSWORD:-}
[ ${#password} -ge 8 ] || fail "Set NEO4J_PASSWORD to a password of at least 8 characters."
[ -d "$build/lib" ] || prepare

# shellcheck disable=SC2086  # the options are meant to split into words
exec java -Xmx2g -Dpagecache.mb=1024 ${NEO4J_JAVA_OPTIONS:-} \
    --add-opens=java.base/java.nio=ALL-UNNAMED --add-opens=java.base/java.io=ALL-UNNAMED \
    --add-opens=java.base/sun.nio.ch=ALL-UNNAMED \
    -cp "$build/lib/*" LocalNeo4j "${1:-$here/data}" "${2:-7687}"
