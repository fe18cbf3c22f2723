from numba.core.caching import CacheImpl

from queuespec.solvers.simulation.kernels.jit import kernel


def test_a_kernel_compiles_where_nothing_can_be_cached(monkeypatch):
    def double(value):
        return 2 * value

    monkeypatch.setattr(CacheImpl, "_locator_classes", [])
    compiled = kernel(double)
    assert compiled(21) == 42
    assert compiled.stats.cache_path is None
