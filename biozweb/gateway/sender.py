"""Sending one file: once, with retries, and saying what came of it."""

import hashlib
import random
import time
from collections.abc import Callable, Mapping
from contextlib import suppress
from dataclasses import dataclass
from datetime import UTC, datetime, timedelta
from enum import Enum, auto
from pathlib import Path
from typing import Any

from biozweb.gateway.client import Client, Receipt, Refused, TryLater
from biozweb.gateway.folder import Stamp, stamp_of
from biozweb.gateway.ledger import Ledger
from devices.formats.detect import read_measurements
from devices.formats.errors import FormatError
from devices.formats.limits import UPLOAD_LIMITS
from devices.formats.wfdb import is_header, signal_file_names

_LONGEST_BACK_OFF_S = 60.0
_LONGEST_ASKED_WAIT_S = 600.0
# The server's own advice is worded for a page with a weight box.
_ADD_WEIGHT = "Open the measurement in biozweb and add the weight, or give --weight-kg next time."
_ZIP_IT = "It is part of a WFDB record. Put the header and its signal files in one zip."
Say = Callable[[str], None]


class Outcome(Enum):
    STORED = auto()
    REFUSED = auto()
    CHANGED = auto()  # It was written to again, and must settle anew.
    UNREADABLE = auto()
    SERVER_FAILED = auto()
    UNREACHABLE = auto()


@dataclass(kw_only=True)
class Sender:
    """`fields` go with every file. `wait_s` is how long to wait for a verdict."""

    client: Client
    ledger: Ledger
    fields: Mapping[str, str]
    retries: int
    wait_s: float
    say: Say
    warn: Say

    def send(self, path: Path, stamp: Stamp) -> Outcome:
        """Raises Stop."""
        try:
            UPLOAD_LIMITS.for_recordings.check_bytes(stamp.size)
            with path.open("rb") as file:
                content = file.read(stamp.size)
        except FormatError as error:
            return self._refused(path, str(error))
        except OSError as error:
            self.warn(f"{path}: cannot be read: {error.strerror}.")
            return Outcome.UNREADABLE
        if stamp_of(path) != stamp:
            return Outcome.CHANGED
        if not content:
            return self._refused(path, "The file is empty.")
        digest = hashlib.sha256(content).hexdigest()
        if session := self.ledger.session_of(digest):
            self.say(f"{path}: already sent, as session {session}")
            return Outcome.STORED
        if cause := self.ledger.refusal_of(digest):
            return self._refused(path, f"{cause} (Refused before; --retry-refused asks again.)")
        if is_header(content) or _has_header(path):
            return self._refused(path, _ZIP_IT)
        fields = dict(self.fields)
        if "measured_at" not in fields:
            fields["measured_at"] = measured_at(content, stamp).isoformat()
        try:
            receipt = self._upload(path, content, fields)
        except Refused as refusal:
            self.ledger.note_refused(digest, str(refusal))
            return self._refused(path, str(refusal))
        except TryLater as failure:
            self.warn(f"{path}: not sent yet: {failure}.")
            return Outcome.SERVER_FAILED if failure.answered else Outcome.UNREACHABLE
        self.ledger.note_sent(digest, receipt.session)
        how = "the server had it already" if receipt.duplicate else "sent"
        self.say(f"{path}: {how}, as session {receipt.session}")
        if self.wait_s:
            self._tell_verdict(self._result(receipt.session))
        return Outcome.STORED

    def _refused(self, path: Path, cause: str) -> Outcome:
        self.warn(f"{path}: refused: {cause}")
        return Outcome.REFUSED

    def _upload(self, path: Path, content: bytes, fields: Mapping[str, str]) -> Receipt:
        for attempt in range(self.retries):
            try:
                return self.client.upload(path.name, content, fields)
            except TryLater as failure:
                # The jitter keeps a unit's gateways from all coming back at once.
                back_off_s = min(2**attempt, _LONGEST_BACK_OFF_S) * random.uniform(0.75, 1)
                pause_s = max(back_off_s, min(failure.wait_s, _LONGEST_ASKED_WAIT_S))
                self.warn(f"{path}: {failure}; trying again in {pause_s:.0f} s.")
                time.sleep(pause_s)
        return self.client.upload(path.name, content, fields)

    def _result(self, session_id: str) -> dict[str, Any]:
        deadline_s, pause_s = time.monotonic() + self.wait_s, 0.05
        while time.monotonic() < deadline_s:
            time.sleep(pause_s)
            pause_s = min(2 * pause_s, 2)
            try:
                if (session := self.client.session(session_id)).get("status") != "pending":
                    return session
            except Refused:
                break
            except TryLater:
                continue
        return {}

    def _tell_verdict(self, session: Mapping[str, Any]) -> None:
        if session.get("status") == "failed":
            self.say("  It is stored, but its analysis failed. Tell the dialysis unit.")
        elif session.get("verdict"):
            self.say(f"  verdict: {session['verdict']}")
        else:
            self.say("  It is stored. There is no verdict yet.")
        for flag in session.get("flags") or ():
            action = _ADD_WEIGHT if flag.get("code") == "no-weight" else flag.get("action", "")
            self.say(f"  {flag.get('message', '')} {action}".rstrip())


def _has_header(path: Path) -> bool:
    """WFDB samples have no signature: sent alone, some would be read as electrode frames."""
    for header in path.parent.glob("*.[hH][eE][aA]"):
        with suppress(OSError, FormatError):
            if stamp_of(header) and path.name in signal_file_names(header.read_bytes()):
                return True
    return False


def measured_at(content: bytes, stamp: Stamp) -> datetime:
    """The file's own time, else its modification time.

    A time with no zone is sent without one, and the server reads it in the patient's.
    """
    try:
        files = read_measurements(content, recordings=True)
        times = [file.facts.device_time for file in files]
    except FormatError:  # The server's readers may be newer, so it has the last word.
        times = []
    modified = datetime.fromtimestamp(0, UTC) + timedelta(seconds=stamp.modified_ns // 10**9)
    return next(filter(None, times), modified)
