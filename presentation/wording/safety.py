"""What goes with any advice to stop maintenance."""

STOPPED_PM_CAVEAT = (
    "Before you stop any job, check that no law, insurer, warranty or safety case requires it: "
    "this advice weighs only the costs and limits in the scenario."
)
