"""The SimPy engine: the model to read. It also keeps the event log.

Each machine is a process, each crew a resource, and the store has a process for each delivery. So has each
hidden component, shutdown, task and source of demands. Once all that happens at one time has happened, the
dispatcher starts repairs and standing work, and asks the policy.
"""
