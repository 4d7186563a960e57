cdef bint redirect(const char* library, const char* symbol, void* replacement) noexcept
