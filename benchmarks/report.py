"""How the time of `cirp.report` grows, on plans for random demand with a week and two vehicle types."""

import logging
import tempfile
from pathlib import Path

from common import arguments, show, timed

import cirp


def week_plan(retailers):
    problem = cirp.generate(
        retailers,
        seed=2,
        vehicle_cost=400,
        week="Mon-Sun",
        driving_days="Mon-Fri",
        weekend_peak=1.5,
        restricted_share=0.2,
        small_truck=55,
        small_only_share=0.1,
    )
    return cirp.plan(problem, objective="expected", iterations=50 * retailers)


if __name__ == "__main__":
    args = arguments(__doc__, data=False)
    logging.disable()
    rows = []
    with tempfile.TemporaryDirectory() as folder:
        page = Path(folder, "report.html")
        cirp.report(week_plan(20), page)  # compiles the kernels of the simulation
        for retailers in (200, 2000):
            _, seconds = timed(cirp.report, week_plan(retailers), page)
            rows.append((f"{retailers:,}", seconds, page.stat().st_size / 2**20))
    show(("retailers", "seconds", "page MB"), rows)
