"""A stand-in for Go.Data's REST API on loopback, with the habits that trip clients up."""

import itertools
import json
import threading
from datetime import UTC, datetime, timedelta
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from urllib.parse import parse_qs, urlsplit

TOKEN = "LNG_REFERENCE_DATA_CATEGORY_"
USERNAME, PASSWORD = "reader@example.org", "godata-s3cret-41c7"
PRIVATE = {
    "firstName": "Private-First",
    "lastName": "Private-Last",
    "addresses": [{"addressLine1": "Private-Street", "phoneNumber": "Private-Phone"}],
}
COUNTS = {"relationships": "count", "lab-results": "aggregate-filtered-count"}
TYPES = {
    "cases": "CASE",
    "contacts": "CONTACT",
    "contacts-of-contacts": "CONTACT_OF_CONTACT",
    "events": "EVENT",
}


def day(number):
    return f"2024-03-{number:02}T00:00:00.000Z"


class GoData:
    def __init__(self):
        self.outbreaks = [{"id": "ob-1", "name": "Measles 2024"}]
        self.lists = {name: {} for name in [*TYPES, *COUNTS]}
        self.clock = datetime(2024, 4, 1, tzinfo=UTC)
        self.token, self.token_uses, self.uses_per_token = None, 0, None
        self.logins = 0
        self.two_factor = False
        self.largest_page = None
        self.understands_dates = True
        self.requests = []
        self.sent = []
        """Every document that was sent."""
        self.before_answer = lambda path, query: None
        """May change the data, or return a status to fail with."""
        self._tokens = itertools.count()
        self._server = ThreadingHTTPServer(("127.0.0.1", 0), _handler(self))
        self.url = f"http://127.0.0.1:{self._server.server_port}"
        threading.Thread(target=self._server.serve_forever, args=[0.01], daemon=True).start()

    def close(self):
        self._server.shutdown()
        self._server.server_close()

    def tick(self, **span):
        self.clock += timedelta(**span or {"days": 1})

    def save(self, collection, key, stamps=("updatedAt", "dbUpdatedAt"), **fields):
        now = self.clock.isoformat(timespec="milliseconds").replace("+00:00", "Z")
        blank = {"id": key, "outbreakId": "ob-1", "deleted": False}
        document = self.lists[collection].setdefault(key, blank)
        document.update(dict.fromkeys(stamps, now), **fields)

    def case(self, key, classification="CONFIRMED", **fields):
        self.lists["contacts"].pop(key, None)
        token = f"{TOKEN}CASE_CLASSIFICATION_{classification}"
        usual = {"visualId": f"label-{key}", "dateOfReporting": day(20), **PRIVATE}
        self.save("cases", key, classification=token, **usual | fields)

    def contact(self, key, collection="contacts"):
        self.save(collection, key, visualId=f"label-{key}", **PRIVATE)

    def event(self, key, category="FUNERAL"):
        category = f"{TOKEN}EVENT_CATEGORY_{category}"
        self.save("events", key, name="Funeral of Private-Last", eventCategory=category)

    def link(self, key, source, target, when, **fields):
        # The target comes first: only the flags say which is which.
        ends = [
            {"id": target, "type": self._type(target), "target": True},
            {"id": source, "type": self._type(source), "source": True},
        ]
        self.save("relationships", key, persons=ends, contactDate=when, **{"active": True} | fields)

    def lab(self, key, person, result, when, **fields):
        result = f"{TOKEN}LAB_TEST_RESULT_{result}"
        self.save(
            "lab-results", key, personId=person, result=result, dateSampleTaken=when, **fields
        )

    def export(self, folder):
        """The JSON files that Go.Data writes with useDbColumns and dontTranslateValues."""
        folder.mkdir(exist_ok=True)
        for collection, documents in self.lists.items():
            exported = []
            for document in documents.values():
                if document["deleted"]:
                    continue
                copy = {"_id": document["id"]} | {k: v for k, v in document.items() if k != "id"}
                for end in copy.pop("persons", []):
                    side = "sourcePerson" if end.get("source") else "targetPerson"
                    copy[side] = {"id": end["id"], "type": end["type"], **PRIVATE}
                exported.append(copy)
            (folder / f"{collection}.json").write_text(json.dumps(exported))
        return folder

    def _type(self, key):
        collection = next((name for name in TYPES if key in self.lists[name]), "contacts")
        return f"{TOKEN}PERSON_TYPE_{TYPES[collection]}"

    def answer(self, method, path, query, bearer, body):
        self.requests.append((method, path))
        if status := self.before_answer(path, query):
            return status, {"error": {"code": "INTERNAL_ERROR"}}
        if (method, path) == ("POST", "/api/oauth/token"):
            return self._log_in(body)
        self.token_uses += 1
        expired = self.uses_per_token and self.token_uses > self.uses_per_token
        if bearer != f"Bearer {self.token}" or expired:
            return 401, {"error": {"code": "AUTHORIZATION_REQUIRED"}}
        wanted = json.loads(query.get("filter", "{}"))
        if path == "/api/outbreaks":
            return 200, self._page(self.outbreaks, wanted, "id")
        _, _, _, outbreak, collection, *route = path.split("/")
        documents = [
            document
            for document in self.lists[collection].values()
            if document["outbreakId"] == outbreak
            and (wanted.get("deleted") or not document["deleted"])
            and self._matches(document, wanted.get("where", {}))
        ]
        if route == [COUNTS.get(collection, "filtered-count")]:
            return 200, {"count": len(documents)}
        if route != (["aggregate"] if collection == "lab-results" else []):
            return 404, {"error": {"code": "NOT_FOUND"}}
        if collection == "lab-results":
            documents = [document | {"person": PRIVATE} for document in documents]
        page = self._page(documents, wanted, "_id" if collection == "lab-results" else "id")
        self.sent += page
        return 200, page

    def _log_in(self, body):
        self.logins += 1
        if body != {"username": USERNAME, "password": PASSWORD}:
            return 401, {"error": {"code": "LOGIN_FAILED", "details": body}}
        if self.two_factor:
            return 200, {}
        self.token, self.token_uses = f"token-{next(self._tokens)}", 0
        return 200, {"access_token": self.token, "token_type": "bearer", "expires_in": 600}

    def _matches(self, document, where):
        if "or" in where:
            return any(self._matches(document, part) for part in where["or"])
        return all(
            self.understands_dates and document.get(field, "") >= condition["gte"]
            for field, condition in where.items()
        )

    def _page(self, documents, wanted, id_field):
        documents = sorted(documents, key=lambda document: document["id"])
        if wanted.get("order") != [f"{id_field} ASC"] and len(self.requests) % 2:
            documents.reverse()  # Without a unique order, no two pages need agree.
        limit = min(wanted.get("limit", 10**9), self.largest_page or 10**9)
        page = documents[wanted.get("skip", 0) :][:limit]
        fields = wanted.get("fields")
        return [{k: v for k, v in each.items() if not fields or k in fields} for each in page]


def _handler(godata):
    class Handler(BaseHTTPRequestHandler):
        protocol_version = "HTTP/1.1"
        disable_nagle_algorithm = True

        def _serve(self):
            address = urlsplit(self.path)
            query = {name: values[0] for name, values in parse_qs(address.query).items()}
            sent = self.rfile.read(int(self.headers.get("Content-Length", 0)))
            bearer = self.headers.get("Authorization")
            status, reply = godata.answer(
                self.command, address.path, query, bearer, json.loads(sent or "null")
            )
            body = json.dumps(reply).encode()
            try:
                self.send_response(status)
                self.send_header("Content-Length", str(len(body)))
                self.end_headers()
                self.wfile.write(body)
            except ConnectionError:  # The client has stopped waiting.
                self.close_connection = True

        do_GET = do_POST = _serve

        def date_time_string(self, timestamp=None):
            return super().date_time_string(godata.clock.timestamp())

        def log_message(self, *_):
            pass

    return Handler
