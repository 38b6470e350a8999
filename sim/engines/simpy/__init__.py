"""The SimPy engine: the model to read. It also keeps the event log.

Each machine is a process, each crew a resource, and the store has a process for each delivery. Once all that
happens at one time has happened, the dispatcher starts repairs and asks the policy.
"""
