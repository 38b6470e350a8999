"""The stated limits. Each lies well above real use, and past it comes a refusal, not a long wait."""

MAX_MACHINES = 5_000
MAX_COMPONENTS = 50_000  # in the plant
MAX_COMPONENTS_PER_MACHINE = 200
MAX_PARTS = 5_000
MAX_CREWS = 500
MAX_GROUPS = 2_000
MAX_DEPTH = 20  # groups inside one another
MAX_PERIODS = 1_000  # of a contract
MAX_TASKS = 5_000
MAX_TASK_TARGETS = 100_000  # tasks, counted once for each of their machines
MAX_SHUTDOWNS = 200
MAX_DATES = 100_000  # of one task or shutdown
MAX_TASK_DATES = 10_000_000  # of all tasks, on all their machines
MAX_REPLICATIONS = 100_000_000
MAX_EVENTS = 10_000_000  # instants in one replication
MAX_OPEN_ORDERS = 20_000  # of one part
MAX_SPARES = 1_000_000  # in the opening stock, or in one order
MAX_POLICIES = 100  # in one study
MAX_STRESSES = 200
MAX_PLANTS = 1_000  # in one ranking
MAX_SWEEP_POINTS = 2_500
MAX_FILE_BYTES = 50_000_000
MAX_TABLE_BYTES = 250_000_000  # of a CSV file: a job log may have a million rows
MAX_DECISION_SECONDS = 30  # one call of a user's policy
