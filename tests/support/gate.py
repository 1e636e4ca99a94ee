"""Hold jobs in mid-run for as long as a test needs, at no cost in computing."""

import threading


class Gate:
    def __init__(self):
        self.opened, self.entered, self.inside = threading.Event(), [], set()

    def before(self, handler):
        def held(database, job, execution):
            self.entered.append(job.id)
            self.inside.add(job.id)
            try:
                while not self.opened.wait(0.01):
                    execution.on_progress(0.01)
            finally:
                self.inside.discard(job.id)
            return handler(database, job, execution)

        return held
