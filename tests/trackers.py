"""A mock of GitHub and GitLab that pages and caps as they do, and a shell whose tools can reach nothing else."""

import json
import os
import shutil
import socketserver
import subprocess
import sys
import tempfile
import threading
from contextlib import ExitStack, contextmanager
from datetime import date, timedelta
from http.server import BaseHTTPRequestHandler
from pathlib import Path
from urllib.parse import parse_qsl, urlencode, urlsplit

import pytest

TOKEN = "dummy"
PAGE_CAP, SEARCH_CAP = 100, 1000
WEEKLY = [round(130 * 0.92**week) for week in range(40)]  # of bugs, without duplicates
FIRST_DAY = date.today() - timedelta(date.today().weekday() + 7 * len(WEEKLY))  # the jobs end on the day they run


def require(program):
    if sys.platform == "win32":
        pytest.skip("the jobs are for a POSIX shell")
    if not shutil.which(program):
        (pytest.fail if os.environ.get("CI") else pytest.skip)(f"{program} is not installed")


def _reports():
    """Newest first. Among the bugs are duplicates, pull requests and requests for features."""
    kinds = [
        (FIRST_DAY + timedelta(7 * week + 5 * at // bugs), kind)
        for week, bugs in enumerate(WEEKLY)
        for at in range(bugs)
        for kind in ["bug", *{3: ["duplicate"], 5: ["pull"], 7: ["feature"]}.get(at % 20, [])]
    ]
    return [(number, day, kind) for number, (day, kind) in enumerate(kinds, 1)][::-1]


REPORTS = _reports()


def github_issue(number, day, kind):
    reason = "duplicate" if kind == "duplicate" else {0: None, 1: "not_planned"}.get(number % 10, "completed")
    user = {"login": f"user{number % 7}", "id": 45000 + number % 7, "type": "User", "site_admin": False}
    closed = reason and f"{day + timedelta(1)}T16:00:00Z"
    return {
        "url": f"http://api.github.localhost/repos/acme/app/issues/{number}",
        "id": 2_400_000_000 + 977 * number,
        "node_id": f"I_kwDO{number:x}",
        "number": number,
        "title": f"It fails in case {number}",
        "user": user,
        "labels": [{"id": 1, "name": "enhancement" if kind == "feature" else "bug", "color": "d73a4a"}],
        "state": "closed" if reason else "open",
        "locked": False,
        "assignees": [],
        "milestone": None,
        "comments": number % 6,
        "created_at": f"{day}T{9 + number % 8:02}:15:00Z",
        "updated_at": f"{day + timedelta(2)}T08:00:00Z",
        "closed_at": closed,
        "author_association": "MEMBER",
        "type": None,
        "body": 'Steps:\r\n1. Type "][" or \\n\r\n2. Voilà',
        "closed_by": reason and user,
        "reactions": {"total_count": 0, "+1": 0},
        "state_reason": None if kind == "pull" else reason,
        **({"draft": False, "pull_request": {"merged_at": closed}} if kind == "pull" else {}),
    }


def _gitlab_issue(issue):
    same = {key: issue[key] for key in ("id", "title", "created_at", "updated_at", "closed_at", "milestone")}
    return same | {
        "iid": issue["number"],
        "project_id": 7,
        "description": issue["body"],
        "state": "closed" if issue["closed_at"] else "opened",
        "labels": [label["name"] for label in issue["labels"]],
        "author": {"id": 3, "name": issue["user"]["login"]},
        "type": "ISSUE",
        "user_notes_count": issue["comments"],
        "due_date": None,
        "issue_type": "issue",
        "severity": "UNKNOWN",
    }


def _node(issue):
    return {"number": issue["number"], "title": issue["title"]} | {
        "createdAt": issue["created_at"],
        "closedAt": issue["closed_at"],
    }


class _Handler(BaseHTTPRequestHandler):
    def log_message(self, *_):
        pass

    def do_CONNECT(self):
        self.server.mock.strays.append(self.path)
        self.send_error(403)

    def do_GET(self):
        url = urlsplit(self.path)
        query = dict(parse_qsl(url.query))
        issues = self.server.mock.issues(query.get("labels"))
        if TOKEN not in self.headers.get("Authorization", self.headers.get("PRIVATE-TOKEN", "")):
            self._reply({"message": "401 Unauthorized"}, 401)
        elif url.path == "/repos/acme/app/issues":
            self._page([each for each in issues if query.get("state", "open") in ("all", each["state"])], query, 30)
        elif url.path == "/search/issues":
            bugs = self.server.mock.bugs()
            envelope = {"total_count": len(bugs), "incomplete_results": False}
            self._page(bugs[:SEARCH_CAP], query, 30, lambda items: envelope | {"items": items})
        elif url.path == "/api/v4/projects/7/issues":
            self._page([_gitlab_issue(each) for each in issues if "pull_request" not in each], query, 20)
        else:
            self.server.mock.strays.append(self.path)
            self._reply({"message": "Not Found"}, 404)

    def do_POST(self):
        """GraphQL, where `gh issue list --label` is a search."""
        asked = json.loads(self.rfile.read(int(self.headers["Content-Length"])))
        if "__type" in asked["query"]:
            return self._reply({"data": {}})
        bugs, variables = self.server.mock.bugs(), asked.get("variables") or {}
        is_search = "search(" in asked["query"]
        listed = bugs[:SEARCH_CAP] if is_search else bugs
        start = int(variables.get("after") or variables.get("endCursor") or 0)
        end = start + min(variables.get("limit", PAGE_CAP), PAGE_CAP)
        page = {"nodes": list(map(_node, listed[start:end]))}
        page["pageInfo"] = {"hasNextPage": end < len(listed), "endCursor": str(end)}
        if is_search:
            data = {"repository": {"hasIssuesEnabled": True}, "search": {"issueCount": len(bugs), **page}}
            return self._reply({"data": data})
        return self._reply({"data": {"repository": {"issues": page}}})

    def _page(self, records, query, usual_size, wrap=list):
        page, size = int(query.get("page", 1)), min(int(query.get("per_page", usual_size)), PAGE_CAP)
        mock = self.server.mock
        if page == 2 and mock.files_a_bug_meanwhile:
            mock.reports.insert(0, (len(REPORTS) + 1, REPORTS[0][1], "bug"))
        if page == mock.failing_page:
            if mock.status:  # otherwise the connection just drops
                self._reply({"message": "It failed", "status": str(mock.status)}, mock.status)
            return
        url = f"http://{self.headers['Host']}{urlsplit(self.path).path}"
        links = {"next": page + 1, "last": -(-len(records) // size)} if page * size < len(records) else {}
        link = ", ".join(f'<{url}?{urlencode(query | {"page": to})}>; rel="{rel}"' for rel, to in links.items())
        self._reply(wrap(records[(page - 1) * size : page * size]), link=link)

    def _reply(self, document, status=200, link=""):
        body = json.dumps(document, ensure_ascii=False, separators=(",", ":")).encode()
        self.send_response(status)
        self.send_header("Content-Type", "application/json; charset=utf-8")
        self.send_header("Content-Length", str(len(body)))
        if link:
            self.send_header("Link", link)
        self.end_headers()
        self.wfile.write(body)


class Mock:
    def __init__(self):
        self.reports, self.strays, self.environment = list(REPORTS), [], {}
        self.failing_page, self.status, self.files_a_bug_meanwhile = None, 502, False

    def issues(self, label):
        every = (github_issue(*report) for report in self.reports)
        return [each for each in every if label in (None, each["labels"][0]["name"])]

    def bugs(self):
        return [each for each in self.issues("bug") if "pull_request" not in each]

    def run(self, script, folder):
        options = {"capture_output": True, "encoding": "utf-8", "stdin": subprocess.DEVNULL, "timeout": 120}
        return subprocess.run(["sh", "-c", script], cwd=folder, env=self.environment, **options)


@contextmanager
def serving():
    """`gh` sends every request to the mock's socket. Should one get past that, its proxy is the mock, which refuses."""
    mock = Mock()
    with ExitStack() as stack:
        home = stack.enter_context(tempfile.TemporaryDirectory())  # pytest's paths are too long for a socket
        servers = [socketserver.TCPServer(("127.0.0.1", 0), _Handler)]
        servers.append(socketserver.UnixStreamServer(f"{home}/socket", _Handler))
        for server in map(stack.enter_context, servers):
            server.mock = mock
            threading.Thread(target=server.serve_forever, args=(0.01,), daemon=True).start()
            stack.callback(server.shutdown)
        Path(home, "config.yml").write_text(f'version: "1"\nhttp_unix_socket: {home}/socket\n')
        address = f"http://127.0.0.1:{servers[0].server_address[1]}"
        mock.environment = {
            "PATH": f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}",
            **dict.fromkeys(("HOME", "GH_CONFIG_DIR"), home),
            **dict.fromkeys(("GH_TOKEN", "GH_ENTERPRISE_TOKEN", "TOKEN"), TOKEN),
            **dict.fromkeys(("http_proxy", "https_proxy", "GITLAB"), address),
            **dict.fromkeys(("GH_NO_UPDATE_NOTIFIER", "GH_NO_EXTENSION_UPDATE_NOTIFIER", "DO_NOT_TRACK"), "1"),
            "GH_TELEMETRY": "false",
            "GH_HOST": "github.localhost",  # the one host that gh asks without TLS
            "REPO": "acme/app",
            "PROJECT": "7",
            "OPENBLAS_NUM_THREADS": "1",
        }
        yield mock
    assert not mock.strays
