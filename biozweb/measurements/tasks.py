from biozweb.celery import app
from biozweb.measurements import jobs


# Once its claim lapses, a sweep that hangs is taken by the next worker too.
@app.task(name="measurements.analyse_sessions", time_limit=300)
def analyse_sessions(*session_ids: str) -> None:
    jobs.run(session_ids)


@app.task(name="measurements.requeue_overdue")
def requeue_overdue() -> None:
    jobs.requeue_overdue()
