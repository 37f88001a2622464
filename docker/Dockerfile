# From the top of the repository:
#   docker build -f docker/Dockerfile -t cwcluster .
#   docker build -f docker/Dockerfile -t cwcluster:cuda --target cuda .

FROM python:3.11.14-slim-bookworm AS base
ENV PATH=/opt/cwcluster/bin:$PATH

FROM base AS build
ENV PIP_NO_CACHE_DIR=1 PIP_DISABLE_PIP_VERSION_CHECK=1
WORKDIR /src
COPY pyproject.toml constraints.txt README.md LICENSE ./
COPY schemas schemas
COPY gpu gpu
COPY core core
COPY service service
COPY cli cli
COPY docker/prune docker/prune
# Those that the service loads. `all` adds pandas, which only Python's `to_pandas` needs.
ARG EXTRAS=fits,hdf5,plots,dask
# The build backend is installed by hand, so that constraints.txt pins it too.
RUN python -m venv /opt/tools \
    && /opt/tools/bin/pip install --constraint constraints.txt hatchling \
    && /opt/tools/bin/hatchling build --target wheel --directory dist \
    && python -m venv --without-pip /opt/cwcluster \
    && /opt/tools/bin/pip --python /opt/cwcluster install --constraint constraints.txt \
        --only-binary :all: "$(echo dist/*.whl)[$EXTRAS]" \
    && sh docker/prune /opt/cwcluster

# The extra brings the CUDA libraries as wheels. The driver comes from the host.
FROM build AS build-cuda
RUN /opt/tools/bin/pip --python /opt/cwcluster install --constraint constraints.txt \
    --only-binary :all: "$(echo dist/*.whl)[cuda12]"

FROM base AS runtime
ENV CWCLUSTER_HOST=0.0.0.0 \
    CWCLUSTER_PORT=8000 \
    CWCLUSTER_DATA_DIR=/data \
    USER=cwcluster \
    HOME=/cache \
    NUMBA_CACHE_DIR=/cache/numba \
    CUPY_CACHE_DIR=/cache/cupy \
    PYTHONUNBUFFERED=1
# Writable by any user, since clusters and --user choose their own.
RUN install -d -m 1777 /data /cache
COPY docker/healthcheck.py /opt/healthcheck.py
USER 10001:10001
WORKDIR /data
EXPOSE 8000
HEALTHCHECK --interval=30s --timeout=10s --start-period=60s CMD ["python", "/opt/healthcheck.py"]
ENTRYPOINT ["cwcluster"]
CMD ["serve"]

# The doctor leaves the compiled code in /cache, from where a new volume takes it.
FROM runtime AS cuda
ENV NVIDIA_VISIBLE_DEVICES=all NVIDIA_DRIVER_CAPABILITIES=compute,utility
COPY --from=build-cuda /opt/cwcluster /opt/cwcluster
RUN cwcluster doctor && chmod -R a+rwX /cache/numba
VOLUME ["/data", "/cache"]

FROM runtime AS cpu
COPY --from=build /opt/cwcluster /opt/cwcluster
RUN cwcluster doctor && chmod -R a+rwX /cache/numba
VOLUME ["/data", "/cache"]
