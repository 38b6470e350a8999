"""The pages that need the simulator's libraries."""

from fastapi import APIRouter

from . import asking, logs, plants, runs

router = APIRouter()
for module in (plants, logs, asking, runs):
    router.include_router(module.router)
