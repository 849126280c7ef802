"""The unit's patients and their clinician, as clients of the running server."""

from dataclasses import dataclass, replace
from itertools import cycle, islice
from uuid import UUID

import numpy as np
from django.conf import settings
from django.db import transaction
from django.test import Client
from django.utils import timezone

from analysis.simulate.chest import simulate_chest
from analysis.simulate.sweeps import simulate_sweep
from benchmarks.nights import gzipped_csv
from benchmarks.servers import Server
from biozweb.accounts.credentials import issue_token
from biozweb.accounts.models import Role, User
from biozweb.measurements.models import Session
from biozweb.patients.models import Patient
from devices.formats.edf import write_edf
from devices.formats.write import write_spectrum_csv

_SWEEPS_PER_SESSION = 2


@dataclass(frozen=True)
class Sitting:
    """Made beforehand, so that simulating it is not timed."""

    token: str
    content: bytes
    weight_kg: float

    def send(self, server: Server) -> str:
        now = timezone.now().isoformat()
        status, body = server.upload(
            self.token, self.content, weight_kg=self.weight_kg, measured_at=now
        )
        if status != 202:
            raise RuntimeError(f"An upload got {status}: {body}")
        return body["id"]

    def send_and_wait(self, server: Server) -> None:
        if server.result(self.token, self.send(server))["cole"] is None:
            raise RuntimeError("An upload gave no figures.")


class People:
    def __init__(self) -> None:
        self._rng = np.random.default_rng(Session.objects.count())
        patients = list(Patient.objects.select_related("user").order_by("pk"))
        with transaction.atomic():
            self._tokens = {each.pk: issue_token(each.user, "Benchmark") for each in patients}
        self.patient_ids = list(self._tokens)
        self._turns = cycle(self.patient_ids)
        client = Client()
        client.force_login(User.objects.get(role=Role.CLINICIAN))
        name = settings.SESSION_COOKIE_NAME
        self._cookie = {"Cookie": f"{name}={client.cookies[name].value}"}

    def next_patients(self, count: int) -> list[UUID]:
        """Each a different one, so there may be fewer than `count`."""
        return list(islice(self._turns, min(count, len(self.patient_ids))))

    def sittings(self, count: int) -> list[Sitting]:
        """Each of a different patient, and like their last but for the noise."""
        return [self._sitting(patient_id) for patient_id in self.next_patients(count)]

    def night(self, *, as_text: bool = False) -> Sitting:
        """Eight hours of impedance and ECG at 250 Hz."""
        channels = simulate_chest(8 * 3600, self._rng).channels[:2]
        content = gzipped_csv(*channels) if as_text else write_edf(channels)
        return replace(self.sittings(1)[0], content=content)

    def open_page(self, server: Server, path: str) -> None:
        if (status := server.call("GET", path, headers=self._cookie)[0]) != 200:
            raise RuntimeError(f"{path} got {status}.")

    def _sitting(self, patient_id: UUID) -> Sitting:
        usable = Session.objects.filter(patient=patient_id).usable().reverse()
        weight_kg, r0_ohm, ri_ohm, fc_khz = usable.values_list(
            "weight_kg", "result__r0_ohm", "result__ri_ohm", "result__fc_khz"
        )[0]
        if not (weight_kg and r0_ohm and ri_ohm and fc_khz):
            raise RuntimeError("A simulated session lacks its figures.")
        sweeps = [
            simulate_sweep(r0_ohm, ri_ohm, self._rng, fc_khz=fc_khz, label=str(number + 1))
            for number in range(_SWEEPS_PER_SESSION)
        ]
        return Sitting(self._tokens[patient_id], write_spectrum_csv(sweeps), weight_kg)
