"""The CuPy backend: arrays in, counts out."""

from cwcluster_gpu.cache import provide_cache

# Before any module here imports CuPy.
provide_cache()
