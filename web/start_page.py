"""The first page. It imports nothing that is slow to load."""

from fastapi import APIRouter
from fastapi.responses import HTMLResponse

from .site import ThisSite, page

# By the names that `omicp init --example` takes.
EXAMPLES = {
    "treatment-works": ("Treatment works", "A whole programme: routes, tests, standby, a shutdown and gas detection."),
    "pumping-station": ("Pumping station", "Five machines with their parts, crews and a contract."),
    "machine-fleet": ("Machine fleet", "A hundred machines with four components each."),
    "power-plant": ("Power plant", "Three of five machines must run. The case of the paper behind OMICP."),
}
_MOST_LISTED = 5

router = APIRouter()


@router.get("/")
def start(site: ThisSite) -> HTMLResponse:
    plants, runs = site.store.plants.newest_first(), site.store.runs.newest_first()
    return page("start", examples=EXAMPLES, plants=plants[:_MOST_LISTED], runs=runs[:_MOST_LISTED])
