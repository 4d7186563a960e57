"""Work that several threads can share."""


cdef class Job:
    """Each thread that calls work() takes tasks until none is left."""

    @property
    def has_spare_work(self):
        return take(&self.taken, 0) < self.tasks

    def work(self, poll):
        raise NotImplementedError
