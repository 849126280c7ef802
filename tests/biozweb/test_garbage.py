from unittest import mock

import pytest

from biozweb import garbage
from tests.needs import skip_unless


@pytest.mark.parametrize(("grown_mb", "gives_back"), [(1, False), (60, True)])
def test_only_a_request_that_took_much_memory_ends_its_connection(grown_mb, gives_back):
    skip_unless(garbage.platform.libc_ver()[0] == "glibc", "needs glibc")
    sizes = [garbage._resident_bytes() + mb * 10**6 for mb in (0, grown_mb)]
    with (
        mock.patch.object(garbage, "_resident_bytes", side_effect=sizes),
        mock.patch.object(garbage, "connections") as connections,
        mock.patch("ctypes.CDLL") as library,
    ):
        assert garbage.giving_back(lambda *_: [b"page"])({}, None) == [b"page"]
    assert connections.close_all.called == library().malloc_trim.called == gives_back
