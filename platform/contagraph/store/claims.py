"""Which loads brought which rows, kept as runs of row ids so that a reload costs a few bytes."""

import numpy as np
import pyarrow as pa
from numpy.typing import NDArray

from contagraph.store.store import Store

ROW_TABLES = {
    "contacts": "_contacts",
    "visits": "_visits",
    "reports": "_reports",
    "people": "_person_rows",
    "venues": "_venue_rows",
    "rejected": "_rejected_rows",
}


def claim_run(store: Store, load_id: int, first_row: int, last_row: int) -> None:
    store.con.execute(f"INSERT INTO _claims VALUES ({load_id}, {first_row}, {last_row})")


def claim_rows(store: Store, load_id: int, row_ids: str) -> None:
    """Claim the rows whose `row_id` a query gives."""
    claimed = _sorted_ids(store, row_ids)
    if not len(claimed):
        return
    span = f"row_id BETWEEN {claimed[0]} AND {claimed[-1]}"
    # A run may pass over ids that were never used or are gone, but not over another live row.
    live = _sorted_ids(
        store,
        " UNION ALL ".join(
            f"SELECT row_id FROM {name} WHERE {span}" for name in ROW_TABLES.values()
        ),
    )
    breaks = np.flatnonzero(np.diff(np.searchsorted(live, claimed)) > 1)
    runs = {"first": claimed[np.append(0, breaks + 1)], "last": claimed[np.append(breaks, -1)]}
    with store.registered("claimed_runs", pa.table(runs)):
        store.con.execute(f"INSERT INTO _claims SELECT {load_id}, first, last FROM claimed_runs")


def claimants(rows: str) -> str:
    """A query for each claimed `row_id` of a table, with the `earliest` and `latest` load of it.

    Every night's load of a growing file claims the first night's rows again, so the claims are
    first cut into pieces that do not overlap, and each row then meets one piece.
    """
    return f"""WITH cuts AS (SELECT first_row AS cut FROM _claims
            UNION SELECT last_row + 1 FROM _claims),
        pieces AS (SELECT cut, min(load_id) AS earliest, max(load_id) AS latest
            FROM cuts LEFT JOIN _claims ON cut >= first_row AND cut <= last_row GROUP BY cut)
        SELECT row_id, min(earliest) AS earliest, max(latest) AS latest FROM (
            SELECT row_id, earliest, latest FROM {rows} ASOF JOIN pieces ON row_id >= cut
            WHERE earliest IS NOT NULL
            UNION ALL
            SELECT row_id, load_id, load_id FROM _source_rows SEMI JOIN {rows} USING (row_id))
        GROUP BY row_id"""


def _sorted_ids(store: Store, query: str) -> NDArray[np.int64]:
    return np.sort(store.con.execute(query).fetchnumpy()["row_id"].astype(np.int64))
