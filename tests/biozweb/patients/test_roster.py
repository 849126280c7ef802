from tests.kit import make_patient, signed_in


def test_search_ignores_case_and_accents(cast):
    make_patient(cast.patient.care_team, "Åsa Öberg")
    for typed in ("åsa", "oberg asa"):
        page = signed_in(cast.admin).get("/roster/", {"q": typed}).context["page"]
        assert list(map(str, page)) == ["Åsa Öberg"]
