import pytest

from msqlite._core import kernels


@pytest.fixture(autouse=True, params=kernels.kernels())
def kernel(request):
    kernels.use_kernel(request.param)
    yield
    kernels.use_kernel(kernels.kernels()[0])
