"""The pages that need the simulator's libraries."""

from fastapi import APIRouter

from . import asking, plants, runs

router = APIRouter()
for module in (plants, asking, runs):
    router.include_router(module.router)
