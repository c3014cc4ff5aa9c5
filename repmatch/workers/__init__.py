"""One pool of warm worker processes, shared by every caller in this process.

CBC is not thread-safe, prints, and can crash or overrun its time limit. So it runs only in
processes that can be ended one at a time, at no cost to anyone else's work.
"""

from repmatch.workers.pool import run_all, run_tasks, shut_down, warm_up, worker_count
from repmatch.workers.task import Failure, Task

__all__ = ["Failure", "Task", "run_all", "run_tasks", "shut_down", "warm_up", "worker_count"]
