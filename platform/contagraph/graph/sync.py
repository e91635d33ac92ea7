"""Brings the Neo4j copy up to date with DuckDB: in batches, only what changed, resumably."""

from dataclasses import asdict, dataclass
from datetime import timedelta

from tqdm import tqdm

from contagraph.errors import GraphBehindError
from contagraph.graph.clearing import clear
from contagraph.graph.connection import MORE_MEMORY, GraphError, connected
from contagraph.graph.inputs import copy_people, copy_reports, copy_venues
from contagraph.graph.meetings import copy_meetings
from contagraph.graph.removals import apply_erasures, apply_removals
from contagraph.graph.results import copy_results, distrust_results
from contagraph.graph.settings import Neo4jSettings
from contagraph.graph.state import Copy
from contagraph.store.store import Store
from contagraph.times import to_micros
from contagraph_loaders.durations import format_duration

_QUIET_SECONDS = 2
_LONGEST_KEEP = timedelta(days=4_000_000)  # More than lies between any two dates.


@dataclass(frozen=True)
class SyncResult:
    """What a sync had to write."""

    people: int = 0
    venues: int = 0
    reports: int = 0
    visits: int = 0
    contacts: int = 0
    analyses: int = 0
    """Those whose runs or results were replaced."""
    removed: int = 0
    """Rows, people and venues that DuckDB no longer has."""
    expired: int = 0
    """Contacts and visits that grew older than `keep_contacts`."""
    keep_contacts: timedelta | None = None
    """The limit in force, if any."""

    def __str__(self) -> str:
        counts = asdict(self)
        keep = counts.pop("keep_contacts")
        done = ", ".join(f"{name} {count:,}" for name, count in counts.items() if count)
        text = f"Neo4j is up to date ({done})." if done else "Neo4j was up to date already."
        if keep is not None:
            text += f" It keeps the last {format_duration(keep)} of contacts and visits."
        return text


def sync(
    store: Store, settings: Neo4jSettings, *, rebuild: bool = False, take_over: bool = False
) -> SyncResult:
    """Send Neo4j what it lacks, or raise `GraphBehindError`; the next call goes on from there.

    `rebuild` writes this database's copy anew. `take_over` does so even over another's copy.
    """
    hidden = None if store.compute.progress else True  # None: shown on a terminal.
    try:
        with (
            connected(settings) as driver,
            driver.session(database=settings.database, fetch_size=-1) as session,
            tqdm(
                desc="Neo4j", unit=" rows", leave=False, delay=_QUIET_SECONDS, disable=hidden
            ) as bar,
        ):
            copy = Copy(store, session, bar.update)
            copy.open(rebuild=rebuild, take_over=take_over)
            _remember_limit(copy, settings.keep_contacts)
            apply_erasures(copy)
            if copy.state.get("clearing"):
                clear(copy)
            distrust_results(copy)
            apply_removals(copy)
            copy_people(copy)
            copy_venues(copy)
            copy_reports(copy)
            # Before the contacts, which can take far longer and which fewer people wait for.
            too_large = copy_results(copy)
            copy_meetings(copy)
        if too_large:
            raise GraphError(
                f"The new results of {', '.join(too_large)} do not fit in Neo4j's memory, so it "
                f"still shows the old ones. {MORE_MEMORY}"
            )
    except GraphError as error:
        raise GraphBehindError(
            f"{error}\nEverything is saved in {store.path}, "
            "but Neo4j is behind until a sync succeeds."
        ) from None
    keep = copy.state.get("keep_contacts_us")
    limit = None if keep is None else timedelta(microseconds=keep)
    return SyncResult(**copy.counts, keep_contacts=limit)


def _remember_limit(copy: Copy, keep: timedelta | None) -> None:
    """Kept with the copy, so that a load by hand does not bring back what the night leaves out."""
    if keep is not None:
        wanted = None if keep > _LONGEST_KEEP else to_micros(keep)
        if wanted != copy.state.get("keep_contacts_us"):
            copy.commit([], {"keep_contacts_us": wanted})
